namespace ActorMcmc.Models;

/// <summary>Finds the file that a command's first word names, as the system's shell would.</summary>
/// <param name="isWindows">There a program is known by its extension, and elsewhere by its permissions.</param>
/// <param name="variable">Reads an environment variable.</param>
sealed class ProgramSearch(bool isWindows, Func<string, string?> variable)
{
    // Of the extensions in PATHEXT, only these start without a shell to find an interpreter for them.
    static readonly string[] BatchExtensions = [".bat", ".cmd"], ProgramExtensions = [".com", ".exe", .. BatchExtensions];

    // Windows hands a batch file's command line to cmd.exe, which acts on these, and on some even between quotes.
    const string SpecialToCmd = "\"%!^&|<>\r\n";

    public static ProgramSearch OnThisMachine { get; } = new(OperatingSystem.IsWindows(), Environment.GetEnvironmentVariable);

    /// <summary>The command, with its program's full path. A program in the folder comes before one on the PATH.</summary>
    /// <exception cref="InputException">There is no such program, or it would not get these arguments.</exception>
    public string[] Locate(string[] command, string folder)
    {
        var program = command[0];
        var own = Path.GetFullPath(program, folder);
        var isBare = program == Path.GetFileName(program);
        var remedy = isWindows ? "Put" : "Use chmod +x, or put";
        var found = RunnableAt(own).FirstOrDefault() ?? (isBare ? OnPath(program) : null) ?? throw new InputException(
            File.Exists(own) ? $"it is not executable. {remedy} its interpreter first in the command."
            : isBare ? "it is not on the PATH."
            : Path.IsPathRooted(program) ? "there is no such file."
            : "it is not among the model's files. List it there, or give its full path.");
        if (isWindows && HasExtension(found, BatchExtensions))
            RefuseWhatCmdWouldChange(found, command[1..]);
        return [found, .. command[1..]];
    }

    public string? OnPath(string program) =>
        isWindows && program == PythonInterpreter.UnixName ? PythonOnWindows() : AllOnPath(program).FirstOrDefault();

    // Windows puts stubs that only advertise its Store in the same folder, and under the same names, as the Store's real Python.
    // So that folder comes last. Otherwise "python" leads, since it is the one name that every virtual environment has.
    string? PythonOnWindows()
    {
        string[] names = ["python", PythonInterpreter.UnixName, "py"];
        return names.SelectMany(AllOnPath).OrderBy(IsStoreAlias).FirstOrDefault();

        static bool IsStoreAlias(string path) =>
            "WindowsApps".Equals(Path.GetFileName(Path.GetDirectoryName(path)), StringComparison.OrdinalIgnoreCase);
    }

    IEnumerable<string> AllOnPath(string program) =>
        Entries("PATH").SelectMany(folder => RunnableAt(Path.GetFullPath(Path.Combine(folder, program))));

    IEnumerable<string> RunnableAt(string path)
    {
        if (!isWindows)
            return HasExecutePermission(path) ? [path] : [];
        var listed = Entries("PATHEXT") is { Length: > 0 } given ? given : ProgramExtensions;
        var spellings = listed.Select(extension => path + extension.ToLowerInvariant()).Prepend(path);
        return spellings.Where(file => HasExtension(file, ProgramExtensions) && File.Exists(file));
    }

    string[] Entries(string name)
    {
        var list = variable(name) ?? "";
        return isWindows
            ? list.Replace("\"", "").Split(';', StringSplitOptions.RemoveEmptyEntries)
            : list.Split(':', StringSplitOptions.RemoveEmptyEntries);
    }

    static bool HasExecutePermission(string path)
    {
        const UnixFileMode Executable = UnixFileMode.UserExecute | UnixFileMode.OtherExecute;
        return !OperatingSystem.IsWindows() && File.Exists(path) && (File.GetUnixFileMode(path) & Executable) != 0;
    }

    static bool HasExtension(string path, string[] extensions) =>
        extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    static void RefuseWhatCmdWouldChange(string batchFile, string[] arguments)
    {
        if (arguments.FirstOrDefault(word => word.Any(SpecialToCmd.Contains)) is not { } word)
            return;
        throw new InputException($"{batchFile} is a batch file, so cmd.exe would read '{Wording.Excerpt(word)}' as its own code. "
            + "Name the program that it starts, or move that argument into a file.");
    }
}
