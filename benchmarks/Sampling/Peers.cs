using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>Runs emcee, Stan and JAGS through the scripts in the peers folder.</summary>
static class Peers
{
    // Lenient, so that a peer is left out only when it is plainly wrong.
    const double MaxRhat = 1.05, MaxModeWeightError = 0.1;

    public static string Python { get; } = Environment.GetEnvironmentVariable("PYTHON") ?? "/usr/bin/python3";

    public static (string, string)[] OneThread { get; } = [("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")];

    /// <summary>Every peer's line for each seed.</summary>
    public static List<JsonNode> Run(string shared, Problem problem, IEnumerable<int> seeds)
    {
        var script = Path.Combine(shared, "peers", "run_all.sh");
        var run = ProcessResult.Run("sh", [script, problem.Name], [("PYTHON", Python), ("SEEDS", string.Join(' ', seeds))]);
        return [.. run.Output.Split('\n').Where(line => line.StartsWith('{')).Select(line => JsonNode.Parse(line)!)];
    }

    /// <summary>The emcee script alone, with the moves that suit the problem best.</summary>
    public static ProcessResult Emcee(string shared, Problem problem, string moves, int seed)
    {
        var script = Path.Combine(shared, "peers", "run_emcee.py");
        return ProcessResult.Run(Python, [script, problem.Name, problem.Data, "--moves", moves, "--seed", $"{seed}"], OneThread);
    }

    /// <summary>A run whose chains disagree, or whose mode weights are off, sets no baseline.</summary>
    public static bool IsRight(JsonNode run)
    {
        var modeWeights = run["mode_weights"]?.AsArray() ?? [];
        return (double?)run["max_rhat"] <= MaxRhat
            && modeWeights.All(weight => Math.Abs((double)weight! - 1 / 3.0) <= MaxModeWeightError);
    }

    /// <summary>Stan is timed by its own clock, which leaves out R's overhead.</summary>
    public static double EssPerSecond(JsonNode run) =>
        ((double?)run["min_ess"] ?? 0) / (double)(run["chain_seconds"] ?? run["cpu_seconds"])!;
}
