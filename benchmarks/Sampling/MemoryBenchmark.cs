namespace ActorMcmc.Benchmarks;

/// <summary>The tool's peak memory on the main job, as the run grows by factors of ten.</summary>
sealed class MemoryBenchmark : Benchmark
{
    static readonly string[] MainJob = ["run", "wsn", "--sampler", "imtm", "--recycling", "shared", "--seed", "1"];

    public override string Name => "memory";

    public override Task Run()
    {
        Header("iterations", "peak memory", "against the row above");
        double? before = null;
        foreach (var iterations in Smoke ? (int[])[100, 1000] : [20_000, 200_000, 2_000_000, 20_000_000])
        {
            string[] flags = ["--iterations", $"{iterations}", "--out", Path.Combine(Scratch, $"{iterations}")];
            var peak = ProcessResult.Run(Tool, [.. MainJob, .. flags], watchMemory: true).PeakBytes;
            Row($"{iterations:N0}", $"{peak / 1e6:F0} MB", $"{peak / before:F2}");
            before = peak;
        }
        return Task.CompletedTask;
    }
}
