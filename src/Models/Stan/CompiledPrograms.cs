using System.Text;
using ActorMcmc.Stan;

namespace ActorMcmc.Models;

/// <summary>Has CmdStan build a program with our main, once: the result is kept in the user's cache.</summary>
sealed class CompiledPrograms(Toolchain tools, CompileCache cache, Action<string> log, CancellationToken cancellation)
{
    const string ProgramName = "program", MainName = "main";

    /// <summary>The executable, and then the libraries that it needs beside it.</summary>
    /// <param name="name">What the log calls the program.</param>
    /// <param name="cpp">Its C++.</param>
    /// <exception cref="InputException">There is no make or no compiler, or the build fails.</exception>
    public BundledFile[] Get(string name, string cpp)
    {
        var key = KeyOf(cpp);
        if (Find(key) is { } known)
            return known;

        // CmdStan makes its own libraries on first use, and two builds at once would spoil them.
        using var turn = cache.WaitForTurn("cmdstan", () => log("Waiting for another run's compilation to end."), cancellation);
        if (Find(key) is { } builtMeanwhile)
            return builtMeanwhile;
        log($"Compiling {name} with CmdStan. That takes about a minute, once for each version of the program.");
        var files = Build(cpp);
        cache.Keep(key, BundleFormat.Pack(files));
        return files;
    }

    BundledFile[] Build(string cpp)
    {
        using var folder = new BuildFolder(tools.CmdStan);
        File.WriteAllText(folder[$"{ProgramName}.hpp"], cpp);
        File.WriteAllText(folder[$"{MainName}.cpp"], ProgramCode.Main);

        // Written after its source, so that make finds it up to date.
        var mainKey = KeyOf(cpp: "");
        var mainObjects = Find(mainKey);
        foreach (var mainObject in mainObjects ?? [])
            mainObject.WriteTo(folder.Location);

        var program = ProgramName + CmdStanFolder.ProgramExtension;
        string[] arguments = [$"CMDSTAN_MAIN={folder.NameForMake}/{MainName}.cpp", $"{folder.NameForMake}/{program}"];
        tools.Make(arguments, SharedLibraries.LinkerFlags, cancellation);
        if (mainObjects is null)
            cache.Keep(mainKey, BundleFormat.Pack(Read(Directory.GetFiles(folder.Location, $"{MainName}*.o"))));
        return Read([folder[program], .. SharedLibraries.CopyBeside(folder[program], tools, cancellation)]);
    }

    static BundledFile[] Read(string[] paths) => Array.ConvertAll(paths, path => BundledFile.Read(path, "compiled file"));

    BundledFile[]? Find(string key) => cache.Find(key) is { } packed ? BundleFormat.Unpack(packed) : null;

    string KeyOf(string cpp)
    {
        var recipe = string.Join('\0', tools.Settings, SharedLibraries.LinkerFlags, ProgramCode.Main, cpp);
        return Convert.ToHexStringLower(ManagedSha256.HashData(Encoding.UTF8.GetBytes(recipe)));
    }
}
