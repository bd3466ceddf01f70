using System.Diagnostics;

namespace ActorMcmc.Stan;

/// <summary>CmdStan's make, with the compiler and the other tools that it needs.</summary>
/// <param name="cmdStan">Where make runs.</param>
/// <param name="variable">Reads an environment variable.</param>
sealed class Toolchain(CmdStanFolder cmdStan, Func<string, string?> variable)
{
    const string HowToInstall = "Install build-essential on Debian or Ubuntu, Xcode's command line tools on macOS, or RTools on "
        + "Windows. CmdStan from conda-forge brings its own.";

    // The settings that CmdStan's makefiles take from the environment, and that change what they build.
    static readonly string[] BuildVariables =
        ["CXX", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "O", "STAN_THREADS", "STAN_CPP_OPTIMS", "STAN_NO_RANGE_CHECKS"];

    public Toolchain(CmdStanFolder cmdStan) : this(cmdStan, Environment.GetEnvironmentVariable) { }

    public CmdStanFolder CmdStan => cmdStan;

    /// <summary>Changes whenever the same C++ might be built differently.</summary>
    public string Settings => string.Join('\n',
        [cmdStan.Location, TextOf("makefile"), TextOf("make/local"), .. BuildVariables.Select(name => variable(name) ?? "")]);

    // conda keeps CmdStan in its environment's bin, beside the tools, which then serve though it has not been activated.
    string[] CondaTools => Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(cmdStan.Location)) is { } bin
        && Directory.Exists(Path.Combine(bin, "..", "conda-meta")) ? [bin] : [];

    string[] SearchPath =>
        [.. CondaTools, .. (variable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)];

    /// <summary>A tool's full path, or null. conda's have their platform's name before their own.</summary>
    public string? Find(string tool)
    {
        var file = tool + CmdStanFolder.ProgramExtension;
        var condas = CondaTools.SelectMany(bin => Directory.GetFiles(bin, $"*-*-{file}")).Order(StringComparer.Ordinal);
        return condas.Concat(SearchPath.Select(folder => Path.Combine(folder, file))).FirstOrDefault(File.Exists);
    }

    /// <param name="arguments">Targets and settings, in which make allows no spaces.</param>
    /// <param name="linkerFlags">Added to any of the user's.</param>
    /// <param name="cancellation">Ends the build.</param>
    /// <exception cref="InputException">There is no make or no compiler, or the build fails.</exception>
    public void Make(string[] arguments, string linkerFlags, CancellationToken cancellation)
    {
        // The end of a compiler's output names the fault, after pages of templates.
        const int LinesShown = 20, CharactersShown = 400;
        var make = Tool(variable("MAKE") ?? "make") ?? Find("mingw32-make") ?? throw Lacks("make");
        var start = new ProcessStartInfo(make, arguments) { WorkingDirectory = cmdStan.Location };
        start.Environment["PATH"] = string.Join(Path.PathSeparator, SearchPath);
        start.Environment["LDFLAGS"] = $"{linkerFlags} {variable("LDFLAGS")}";
        if (Compiler() is { } compiler)
            start.Environment["CXX"] = compiler;
        var result = ToolOutput.Of(start, cancellation);
        if (result.Succeeded)
            return;
        var lines = result.Errors.Split('\n').TakeLast(LinesShown).Select(line => line[..Math.Min(line.Length, CharactersShown)]);
        throw new InputException($"CmdStan in {cmdStan.Location} could not compile the program:\n{string.Join('\n', lines)}");
    }

    static InputException Lacks(string tool) =>
        new($"The cmdstan engine compiles the program as C++, which needs {tool}, and none was found. {HowToInstall}");

    // Null if CmdStan's own settings name it.
    string? Compiler()
    {
        if (variable("CXX") is { Length: > 0 } chosen)
        {
            var exists = Tool(chosen) is not null || Tool(chosen.Trim().Split(' ')[0]) is not null;
            return exists ? chosen : throw new InputException($"CXX names the compiler '{chosen}', which was not found.");
        }
        if (TextOf("make/local").Split('\n').Any(line => line.Split('=')[0].Trim(' ', '\t', ':', '?') == "CXX"))
            return null;
        string[] usual = OperatingSystem.IsMacOS() ? ["clang++", "g++"] : ["g++", "clang++"];
        return Path.GetFileName(usual.Select(Find).FirstOrDefault(found => found is not null)) ?? throw Lacks("a C++ compiler");
    }

    // A name, or a path.
    string? Tool(string given) => File.Exists(given) && Path.IsPathRooted(given) ? given
        : given == Path.GetFileName(given) ? Find(given.Replace(".exe", "", StringComparison.OrdinalIgnoreCase))
        : null;

    string TextOf(string file) =>
        Path.Combine(cmdStan.Location, file) is var path && File.Exists(path) ? File.ReadAllText(path) : "";
}
