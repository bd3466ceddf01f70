using System.CommandLine;
using ActorMcmc.Coordinator;

namespace ActorMcmc.Cli;

/// <summary>A flag for each key of a comparison's grid.</summary>
sealed class GridFlags
{
    readonly Dictionary<string, Option<string[]>> flags = Grid.Keys.ToDictionary(key => key, FlagFor);

    public IEnumerable<Option> All => flags.Values;

    public Dictionary<string, string[]> Read(ParseResult parsed) => flags
        .Where(flag => parsed.GetValue(flag.Value) is [_, ..])
        .ToDictionary(flag => flag.Key, flag => Values(flag.Key, parsed.GetRequiredValue(flag.Value)));

    static string[] Values(string key, string[] texts)
    {
        const StringSplitOptions tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        return HasCommas(key) ? texts : [.. texts.SelectMany(text => text.Split(',', tidy))];
    }

    static bool HasCommas(string key) => key is "proposal" or "start" or "variant" or "resampling";

    static string[] Aliases(string key) => key switch
    {
        "sampler" => ["--samplers"],
        "evaluations" => ["--budget"],
        _ => [],
    };

    static Option<string[]> FlagFor(string key) => new("--" + key.Replace('_', '-'), Aliases(key))
    {
        HelpName = HasCommas(key) ? "SPEC" : "A,B",
        Description = key switch
        {
            "evaluations" => Invariant($"Each run's budget after warm-up; {Grid.DefaultEvaluations} by default."),
            "iterations" => "Each chain's iterations, in place of a budget.",
            "replicates" => Invariant($"The runs of each setting; {Grid.DefaultReplicates} by default."),
            _ => HasCommas(key) ? "As for run. Give the flag again for each value." : "As for run, with commas between values.",
        },
    };
}
