using System.Text.RegularExpressions;

namespace ActorMcmc.Stan;

/// <summary>The user's CmdStan, found where cmdstanpy and cmdstanr find it.</summary>
sealed partial record CmdStanFolder(string Location)
{
    const string HowToInstall = "Install it with 'conda install -c conda-forge cmdstan', cmdstanpy.install_cmdstan() in Python "
        + "or cmdstanr::install_cmdstan() in R. If it is installed elsewhere, set CMDSTAN to its folder.";

    // The installers' folders under the home folder. Their early releases used the last two.
    static readonly string[] InstallFolders = [".cmdstan", ".cmdstanpy", ".cmdstanr"];

    /// <summary>What ends the name of a program on this system.</summary>
    public static string ProgramExtension => OperatingSystem.IsWindows() ? ".exe" : "";

    public string Stanc => Path.Combine(Location, "bin", "stanc" + ProgramExtension);

    /// <exception cref="InputException">There is none. The message says how to install it.</exception>
    public static CmdStanFolder Find() => Find(Environment.GetEnvironmentVariable);

    /// <param name="variable">Reads an environment variable.</param>
    public static CmdStanFolder Find(Func<string, string?> variable)
    {
        if (variable("CMDSTAN") is { Length: > 0 } chosen)
        {
            // cmdstanr also takes a folder that holds several releases.
            return FirstWithStanc(ReleasesIn(chosen).Prepend(chosen))
                ?? throw new InputException($"CMDSTAN names '{chosen}', where there is no bin/stanc. {Remedy(chosen)}");
        }
        return FirstWithStanc(InConda(variable).Concat(InHome(variable)))
            ?? throw new InputException($"A Stan program needs CmdStan, and none was found. {HowToInstall}");
    }

    static string Remedy(string folder) => File.Exists(Path.Combine(folder, "makefile"))
        ? "Run 'make build' in that folder."
        : $"That is no CmdStan. {HowToInstall}";

    static CmdStanFolder? FirstWithStanc(IEnumerable<string> folders) =>
        folders.Select(folder => new CmdStanFolder(Path.GetFullPath(folder))).FirstOrDefault(found => File.Exists(found.Stanc));

    static string[] InConda(Func<string, string?> variable) => variable("CONDA_PREFIX") is { Length: > 0 } prefix
        ? [Path.Combine(prefix, "bin", "cmdstan"), Path.Combine(prefix, "Library", "bin", "cmdstan")]
        : [];

    // On Windows, R's home is not Python's.
    static IEnumerable<string> InHome(Func<string, string?> variable) =>
        from name in InstallFolders
        from home in new[] { variable("HOME"), variable("USERPROFILE") }
        where !string.IsNullOrEmpty(home)
        from release in ReleasesIn(Path.Combine(home, name))
        select release;

    // The newest first, and a release before its own candidates.
    static IEnumerable<string> ReleasesIn(string folder) =>
        from path in Directory.Exists(folder) ? Directory.GetDirectories(folder, "cmdstan-*", new EnumerationOptions()) : []
        let name = ReleaseName().Match(Path.GetFileName(path))
        where name.Success
        orderby Version.Parse(name.Groups["version"].Value) descending, name.Groups["candidate"].Success, path descending
        select path;

    [GeneratedRegex(@"^cmdstan-(?<version>[0-9]{1,4}(\.[0-9]{1,4}){1,2})(?<candidate>-rc[0-9]*)?$")]
    private static partial Regex ReleaseName();
}
