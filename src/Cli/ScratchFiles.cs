namespace ActorMcmc.Cli;

/// <summary>
/// The Python package writes a function, or a table of data, to a folder that it deletes after the command. It names that folder
/// in <c>ACTORMCMC_SCRATCH</c>, so that advice and stored commands name the run's own copy of the model instead.
/// </summary>
static class ScratchFiles
{
    static string Folder => Environment.GetEnvironmentVariable("ACTORMCMC_SCRATCH") ?? "";

    public static bool AreInUse => Folder != "";

    public static bool HoldAnyOf(params string?[] paths) =>
        AreInUse && paths.Any(path => path?.StartsWith(Folder, StringComparison.Ordinal) == true);
}
