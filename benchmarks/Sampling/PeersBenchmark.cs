using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Effective draws for a processor second, in a run to an ESS of 1,000,000 and in a default one, against each peer.
/// </summary>
sealed class PeersBenchmark : Benchmark
{
    static readonly int[] Seeds = [.. (Environment.GetEnvironmentVariable("SEEDS") ?? "2 4 5").Split(' ').Select(int.Parse)];
    static readonly string[] Families = ["emcee", "stan", "jags"];

    public override string Name => "peers";

    public override Task Run()
    {
        string[] ratios = ["ratio to the best", "in a default run"];
        Header(["problem", "ActorMcmc", "ESS an evaluation", "largest error, sds", .. Families, .. ratios]);
        foreach (var problem in Problem.In(Shared, Words))
        {
            var seeds = Smoke ? Seeds[..1] : Seeds;
            var ours = Array.ConvertAll(seeds, seed => problem.LongRun(this, seed));
            var speed = Median(ours.Select(run => Problem.MinEss(run) / (double)run["sampling_cpu_seconds"]!));
            var efficiency = Median(ours.Select(run => Problem.MinEss(run) / (double)run["evaluations"]!));
            var byDefault = Median(seeds.Select(seed => DefaultSpeed(problem, seed)));
            var runs = Peers.Run(Shared!, problem, seeds);
            var peers = Array.ConvertAll(Families, family => Best(runs.FindAll(run => IsOfFamily(run, family))));
            var bestRight = peers.Max(peer => peer.Right);
            var bestClaimed = peers.Max(peer => peer.Claimed);
            Row(
            [
                problem.Name,
                $"{speed:N0}",
                $"{efficiency:F2}",
                $"{Largest(ours.Select(problem.ErrorOf)):F3}",
                .. peers.Select(Cell),
                bestRight is null ? $"none is right ({speed / bestClaimed:N0})" : $"{speed / bestRight:N0}",
                $"{byDefault / (bestRight ?? bestClaimed):N1}",
            ]);
        }
        return Task.CompletedTask;
    }

    double DefaultSpeed(Problem problem, int seed)
    {
        var summary = problem.DefaultRun(this, seed, Path.Combine(Scratch, $"{problem.Name}-default-{seed}")).Json;
        return Problem.MinEss(summary) / (double)summary["sampling_cpu_seconds"]!;
    }

    static bool IsOfFamily(JsonNode run, string family) => ((string)run["sampler"]!).StartsWith(family, StringComparison.Ordinal);

    static string Cell((double? Right, double? Claimed) peer) => peer switch
    {
        { Right: { } rate } => $"{rate:N0}",
        { Claimed: { } rate } => $"wrong ({rate:N0})",
        _ => "-",
    };

    // Of a peer's configurations, the best median over the seeds on which it was right; and the same over all seeds.
    static (double? Right, double? Claimed) Best(List<JsonNode> runs)
    {
        return (Fastest(runs.Where(Peers.IsRight)), Fastest(runs));

        static double? Fastest(IEnumerable<JsonNode> some) => some
            .GroupBy(run => $"{run["sampler"]} {run["moves"]}")
            .Max(configuration => (double?)Median(configuration.Select(Peers.EssPerSecond)));
    }
}
