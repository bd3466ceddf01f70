namespace ActorMcmc.Cli;

/// <summary>
/// The Python package writes a function, or a table of data, to a folder that it deletes after the command. It names that folder
/// in <c>ACTORMCMC_SCRATCH</c>, so that advice and stored commands name the run's own copy of the model instead.
/// </summary>
static class ScratchFiles
{
    const string Variable = "ACTORMCMC_SCRATCH";

    public static bool HoldAnyOf(params string?[] paths) =>
        Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } folder
        && paths.Any(path => path?.StartsWith(folder, StringComparison.Ordinal) == true);
}
