namespace ActorMcmc.Reporting;

/// <summary>Command lines that can be pasted into a POSIX shell.</summary>
static class CommandText
{
    public static string Quote(string word) =>
        word.Length > 0 && word.All(NeedsNoQuotes) ? word : $"'{word.Replace("'", "'\\''")}'";

    /// <summary>The flags that say when a run stops, each after a space. A stored command ends with them.</summary>
    public static string Stopping(SamplerOptions options) =>
        Flag("iterations", options.Iterations)
        + Flag("until-ess", options.UntilEss)
        + Flag("max-evaluations", options.MaxEvaluations);

    /// <summary>The stored command, and if the run was later extended, the one that did that.</summary>
    public static string Repeating(string command, SamplerOptions now)
    {
        var wasExtended = !command.EndsWith(Stopping(now), StringComparison.Ordinal);
        return wasExtended ? $"{command} --out again\nactormcmc resume again{Stopping(now)}" : command;
    }

    static bool NeedsNoQuotes(char c) => char.IsAsciiLetterOrDigit(c) || "_-+=.,:/@%".Contains(c);

    static string Flag(string name, double? value) => value is null ? "" : Invariant($" --{name} {value}");
}
