using ActorMcmc.Stan;

namespace ActorMcmc.StanOracle;

/// <summary>
/// Builds oracles, and keeps them in a folder. There NAME.o is CmdStan's object for NAME.stan, as make KEEP_OBJECT=true leaves
/// it, so a program is compiled only once. It serves one thread at a time.
/// </summary>
/// <param name="folder">Where they are kept.</param>
/// <param name="isOptimised">An oracle that is not timed compiles much sooner without.</param>
sealed class OracleBuilds(string folder, bool isOptimised = true)
{
    const string MainName = "oracle";

    readonly Toolchain tools = new(CmdStanFolder.Find());
    readonly string linked = Directory.CreateDirectory(Path.Combine(folder, "oracles")).FullName;

    /// <summary>The path of a program's oracle, which is built unless it is up to date.</summary>
    public string For(string programPath)
    {
        var main = Path.Combine(linked, MainName + ".cpp");
        WriteIfChanged(main, MainSource());
        return Linked(programPath, linked, main);
    }

    /// <summary>The same for CmdStan's own executable.</summary>
    public string SamplerFor(string programPath) =>
        Linked(programPath, Directory.CreateDirectory(Path.Combine(folder, "samplers")).FullName, main: null);

    string Linked(string programPath, string into, string? main)
    {
        var name = Path.GetFileNameWithoutExtension(programPath);
        var keptProgram = Path.Combine(folder, name + ".stan");
        var keptObject = Path.Combine(folder, name + ".o");
        var executable = Path.Combine(into, name);
        WriteIfChanged(keptProgram, File.ReadAllText(programPath));
        if (IsNewer(executable, keptProgram) && (main is null || IsNewer(executable, main)))
            return executable;

        using var build = new BuildFolder(tools.CmdStan);
        List<string> arguments = isOptimised ? ["KEEP_OBJECT=true"] : ["O=0", "PRECOMPILED_HEADERS=false", "KEEP_OBJECT=true"];
        if (main is not null)
        {
            File.Copy(main, build[MainName + ".cpp"]);
            foreach (var mainObject in Directory.GetFiles(linked, MainName + "*.o").Where(file => IsNewer(file, main)))
                Copy(mainObject, build.Location);
            arguments.Add($"CMDSTAN_MAIN={build.NameForMake}/{MainName}.cpp");
        }
        var isCompiled = IsNewer(keptObject, keptProgram);
        if (isCompiled)
            File.Copy(keptObject, build["program.o"]);
        else
            File.WriteAllText(build["program.hpp"], Translation.Of(programPath, tools.CmdStan, CancellationToken.None).Cpp);
        tools.Make([.. arguments, $"{build.NameForMake}/program"], linkerFlags: "-s", CancellationToken.None);

        foreach (var mainObject in Directory.GetFiles(build.Location, MainName + "*.o"))
            Copy(mainObject, linked);
        if (!isCompiled)
            File.Move(build["program.o"], keptObject, overwrite: true);
        File.Move(build["program"], executable, overwrite: true);
        return executable;
    }

    static string MainSource()
    {
        using var reader = new StreamReader(typeof(OracleBuilds).Assembly.GetManifestResourceStream(MainName + ".cpp")!);
        return reader.ReadToEnd();
    }

    static bool IsNewer(string file, string than) =>
        File.Exists(file) && File.GetLastWriteTimeUtc(file) >= File.GetLastWriteTimeUtc(than);

    // Unlike File.Copy, this gives the copy the present time, so that make finds it up to date.
    static void Copy(string file, string toFolder) =>
        File.WriteAllBytes(Path.Combine(toFolder, Path.GetFileName(file)), File.ReadAllBytes(file));

    static void WriteIfChanged(string path, string text)
    {
        if (!File.Exists(path) || File.ReadAllText(path) != text)
            File.WriteAllText(path, text);
    }
}
