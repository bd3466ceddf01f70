using System.Text.RegularExpressions;

namespace ActorMcmc.Reporting;

/// <summary>Command lines that can be pasted into this system's shells.</summary>
static class CommandText
{
    public static string Quote(string word) =>
        OperatingSystem.IsWindows() ? ShellWords.ForWindows(word) : ShellWords.ForPosix(word);

    /// <summary>A flag with its value, after a space; nothing if there is no value.</summary>
    public static string Flag(string name, double? value) => value is null ? "" : Invariant($" --{name} {value}");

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

    /// <summary>A stored command, with the options' budget for the warm-up in place of any that it has.</summary>
    public static string WithWarmUpBudget(string command, SamplerOptions options)
    {
        var without = Regex.Replace(command, @" --warmup-evaluations \S+", "");
        return BeforeSeed(without, Flag("warmup-evaluations", options.WarmupEvaluations));
    }

    /// <summary>
    /// A stored command that names the model cost wherever its default may differ: the first release took programs as cheap.
    /// </summary>
    public static string WithModelCost(string command, string modelName, string cost)
    {
        var isExternal = modelName.EndsWith(".toml", StringComparison.OrdinalIgnoreCase);
        var needsFlag = isExternal && cost == ModelCost.Cheap && !command.Contains(" --model-cost ");
        return needsFlag ? BeforeSeed(command, $" --model-cost {ModelCost.Cheap}") : command;
    }

    // Only the stopping flags follow the seed, and they must stay last.
    static string BeforeSeed(string command, string flag) =>
        command.LastIndexOf(" --seed ", StringComparison.Ordinal) is >= 0 and var place ? command.Insert(place, flag) : command;
}
