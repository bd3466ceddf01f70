using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// The bytes and processor time of a coordinator that evaluates nothing, for each block and each piece of work.
/// </summary>
sealed class CoordinationBenchmark : Benchmark
{
    const int Workers = 2, Threads = 32;

    public override string Name => "coordination";

    public override Task Run()
    {
        Header("sampler", "model", "pieces a block", "kB a block", "coordinator ms a block",
            "bytes a piece", "ms a piece", "cores busy", "pieces a second that would fill one core (projected)");
        Measure("imtm, shared", 20, ScalingBenchmark.Sampler);
        if (Smoke)
            return Task.CompletedTask;
        Measure("imtm, shared", 1, ScalingBenchmark.Sampler);
        Measure("mtm", 20, "--sampler mtm --proposal walk:sd=1 --chains 16 --tries 16 --warmup 0");
        return Task.CompletedTask;
    }

    void Measure(string name, int sleep, string sampler)
    {
        using var cluster = new LocalCluster(1 + Workers) { Tool = Tool };
        cluster.Start(0, threads: 0);
        for (var node = 1; node <= Workers; node++)
            cluster.Start(node, Threads, "--role", "worker");
        cluster.AwaitAll();
        using var watch = ScalingBenchmark.Submit(cluster, $"sleep={sleep} slow=0 terms=0", sampler);

        // Until then, most of the processor time is the compiler's.
        Thread.Sleep(TimeSpan.FromSeconds(Smoke ? 0 : 20));
        var start = watch.NextBlock().Seconds;
        var before = watch.Status();
        Thread.Sleep(TimeSpan.FromSeconds(Smoke ? 1 : 10));
        var end = watch.NextBlock().Seconds;
        var after = watch.Status();
        var pieces = after.Pieces - before.Pieces;
        double blocks = after.Blocks - before.Blocks;
        var bytes = after.Bytes - before.Bytes;
        var cpu = after.CpuSeconds - before.CpuSeconds;
        Row(name, $"sleeps {sleep} ms", $"{pieces / blocks:F1}", $"{bytes / blocks / 1000:F1}", $"{1000 * cpu / blocks:F1}",
            $"{(double)bytes / pieces:N0}", $"{1000 * cpu / pieces:F2}", $"{cpu / (end - start):F2}", $"{pieces / cpu:N0}");
    }
}
