using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>Ten minutes of a healthy cluster whose threads far outnumber the cores. It fails if any node is downed.</summary>
sealed class SaturationBenchmark : Benchmark
{
    public override string Name => "saturation";

    public override Task Run()
    {
        using var cluster = new LocalCluster(SaturatedRun.Nodes) { Tool = Tool };
        var length = TimeSpan.FromMinutes(Smoke ? 0.1 : 10);
        var downed = SaturatedRun.CountDowned(cluster, length);
        Header("minutes", "nodes", "threads of each", "cores", "nodes downed");
        var cores = Environment.ProcessorCount;
        Row($"{length.TotalMinutes}", $"{SaturatedRun.Nodes}", $"{SaturatedRun.Threads}", $"{cores}", $"{downed}");
        return downed == 0 ? Task.CompletedTask : throw new InvalidOperationException(cluster.Logs());
    }
}
