using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>Effective draws for a processor second, in a default run to an ESS of 1,000,000, against each peer.</summary>
sealed class PeersBenchmark : Benchmark
{
    static readonly int[] Seeds = Array.ConvertAll((Environment.GetEnvironmentVariable("SEEDS") ?? "2 4 5").Split(' '), int.Parse);
    static readonly string[] Families = ["emcee", "stan", "jags"];

    public override string Name => "peers";

    public override Task Run()
    {
        Header(["problem", "ActorMcmc", "ESS an evaluation", "largest error, sds", .. Families, "ratio to the best"]);
        foreach (var problem in Problem.In(Shared, Words))
        {
            var seeds = Smoke ? Seeds[..1] : Seeds;
            var ours = Array.ConvertAll(seeds, seed => Finished.Run(
                Tool, ["run", .. problem.Arguments, "--until-ess", Smoke ? "4000" : "1e6", "--seed", $"{seed}", "--json", "--out", Path.Combine(Scratch, $"{problem.Name}-{seed}")]).Json);
            var speed = Median(ours.Select(run => Problem.MinEss(run) / (double)run["sampling_cpu_seconds"]!));
            var runs = Peers.Run(Shared!, problem, seeds);
            var peers = Array.ConvertAll(Families, family => Best(runs.FindAll(run => ((string)run["sampler"]!).StartsWith(family, StringComparison.Ordinal))));
            var (right, any) = (peers.Max(peer => peer.Right), peers.Max(peer => peer.Claimed));
            Row(
            [
                problem.Name, $"{speed:N0}", $"{Median(ours.Select(run => Problem.MinEss(run) / (double)run["evaluations"]!)):F2}", $"{ours.Max(problem.ErrorOf):F3}",
                .. peers.Select(peer => peer.Right is { } rate ? $"{rate:N0}" : peer.Claimed is { } claimed ? $"wrong ({claimed:N0})" : "-"),
                right is null ? $"none is right ({speed / any:N0})" : $"{speed / right:N0}",
            ]);
        }
        return Task.CompletedTask;
    }

    // Of a peer's configurations, the best median over the seeds on which it was right; and the same over all seeds.
    static (double? Right, double? Claimed) Best(List<JsonNode> runs)
    {
        return (Fastest(runs.Where(Peers.IsRight)), Fastest(runs));

        static double? Fastest(IEnumerable<JsonNode> some) =>
            some.GroupBy(run => $"{run["sampler"]} {run["moves"]}").Max(group => (double?)Median(group.Select(Peers.EssPerSecond)));
    }
}
