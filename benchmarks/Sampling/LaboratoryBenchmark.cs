using ActorMcmc.Coordinator;

namespace ActorMcmc.Benchmarks;

/// <summary>What a replicate costs beyond its sampling, and how one shared set scales to 10,000 chains.</summary>
sealed class LaboratoryBenchmark : Benchmark
{
    int folders;

    public override string Name => "laboratory";

    public override Task Run()
    {
        // Many short runs against a few long ones of the same evaluations in all; the baseline's runs are half of each.
        var (many, few, iterations) = Smoke ? (20, 2, 100) : (3000, 3, 2000);
        var seconds = SideBySide(3, () => Compare(many, iterations), () => Compare(few, iterations * many / few));
        Header("replicates of 2,000 iterations and 5 tries", "ms each, 1 thread", "of which beyond the sampling");
        var secondsEach = seconds[0] / (2 * many);
        var overheadEach = (seconds[0] - seconds[1]) / (2 * (many - few));
        Row($"{2 * many:N0}", $"{1e3 * secondsEach:F2}", $"{1e3 * overheadEach:F2}");

        Header("chains on one shared set", "ns a chain and iteration", "peak memory");
        foreach (var chains in Smoke ? (int[])[10, 100] : [100, 1000, 10_000])
        {
            var steps = Smoke ? 100 : 10_000;
            string[] sampler = ["--sampler", "imtm", "--recycling", "shared", "--proposal", "gaussian:mean=0,sd=3"];
            string[] size = ["--chains", $"{chains}", "--tries", "10", "--iterations", $"{steps}", "--warmup", "0"];
            string[] host = ["--threads", "1", "--seed", "1", "--json", "--out", NewFolder()];
            var run = ProcessResult.Run(Tool, ["run", "mixture", .. sampler, .. size, .. host], watchMemory: true);
            var secondsPerStep = (double)run.Json["sampling_seconds"]! / chains / steps;
            Row($"{chains:N0}", $"{1e9 * secondsPerStep:F0}", $"{run.PeakBytes / 1e6:F0} MB");
        }
        return Task.CompletedTask;
    }

    string NewFolder() => Path.Combine(Scratch, $"{folders++}");

    void Compare(int replicates, int iterations)
    {
        var grid = new Dictionary<string, string[]>
        {
            ["sampler"] = ["imtm"],
            ["proposal"] = ["gaussian:mean=0,sd=2"],
            ["chains"] = ["1"],
            ["tries"] = ["5"],
            ["warmup"] = ["0"],
            ["iterations"] = [$"{iterations}"],
            ["replicates"] = [$"{replicates}"],
        };
        var folder = NewFolder();
        var comparison = Comparisons.Plan(new("mixture") { Seed = 1, Grids = [grid] }, quick: false, folder);
        Comparisons.Run(comparison, folder, new(Threads: 1), default).Wait();
    }
}
