using System.Diagnostics;
using System.Text.RegularExpressions;

namespace ActorMcmc.Stan;

/// <summary>The libraries that a compiled program needs and a node may lack, such as TBB and conda's libstdc++.</summary>
static partial class SharedLibraries
{
    /// <summary>Makes a program look for its libraries in its own folder, as Windows always does. make reads $$ as $.</summary>
    public static string LinkerFlags => OperatingSystem.IsLinux() ? "-s -Wl,--disable-new-dtags -Wl,-rpath,'$$ORIGIN'"
        : OperatingSystem.IsMacOS() ? "-Wl,-rpath,@loader_path"
        : "";

    /// <summary>Copies them to the program's folder, and returns their paths there.</summary>
    public static string[] CopyBeside(string program, Toolchain tools, CancellationToken cancellation)
    {
        var copies = new List<string>();
        var originals = tools.Find("ldd") is { } ldd && OperatingSystem.IsLinux()
            ? Linked(program, ldd, cancellation)
            : OfCmdStan(tools.CmdStan);
        foreach (var original in originals)
        {
            var copy = Path.Combine(Path.GetDirectoryName(program)!, Path.GetFileName(original));
            File.WriteAllBytes(copy, File.ReadAllBytes(original));
            copies.Add(copy);
        }

        // Nine tenths of conda's libstdc++ is for debuggers, and every run would store it.
        if (OperatingSystem.IsLinux() && copies.Count > 0 && tools.Find("strip") is { } strip)
            ToolOutput.Of(new(strip, ["--strip-unneeded", .. copies]), cancellation);
        return [.. copies.Order(StringComparer.Ordinal)];
    }

    static IEnumerable<string> Linked(string program, string ldd, CancellationToken cancellation) =>
        from line in LinkedLibrary().Matches(ToolOutput.Of(new ProcessStartInfo(ldd, [program]), cancellation).Output)
        let path = line.Groups["path"].Value
        where !PartOfCLibrary().IsMatch(Path.GetFileName(path))
        select path;

    static IEnumerable<string> OfCmdStan(CmdStanFolder cmdStan)
    {
        var folder = Path.Combine(cmdStan.Location, "stan", "lib", "stan_math", "lib", "tbb");
        string[] patterns = ["*.dll", "*.dylib", "*.so.*"];
        return Directory.Exists(folder) ? patterns.SelectMany(pattern => Directory.GetFiles(folder, pattern)) : [];
    }

    [GeneratedRegex(@"=> (?<path>/.*) \(0x")]
    private static partial Regex LinkedLibrary();

    // These belong with the system's own loader, and every Linux has them.
    [GeneratedRegex(@"^(ld-|lib(c|m|mvec|dl|rt|pthread)\.)")]
    private static partial Regex PartOfCLibrary();
}
