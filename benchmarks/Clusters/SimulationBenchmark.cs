using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>How busy the scheduler keeps a simulated cluster that loses nodes, and what each piece really costs it.</summary>
sealed class SimulationBenchmark : Benchmark
{
    public override string Name => "simulation";

    public override Task Run()
    {
        // The compiler's time would otherwise count against the first row.
        using (var first = new SimulatedCluster(100))
            first.Sample(secondsOfWork: Smoke ? 1 : 60);

        Header("nodes x threads", "simulated seconds", "nodes lost", "busy", "pieces a second",
            "µs a piece: scheduling", "heartbeats and faults", "both");
        foreach (var size in (int[])[10, 100, 1000])
        {
            using var cluster = new SimulatedCluster(size);
            var (seconds, busy) = cluster.Sample(secondsOfWork: Smoke ? 1 : 120);
            var scheduling = cluster.Scheduling.TotalMicroseconds / cluster.Pieces;
            var watching = cluster.Watching.TotalMicroseconds / cluster.Pieces;
            Row($"{size:N0} x {SimulatedCluster.Threads}", $"{seconds:F0}", $"{cluster.Lost}", $"{busy:P1}",
                $"{cluster.Pieces / seconds:N0}", $"{scheduling:F2}", $"{watching:F2}", $"{scheduling + watching:F2}");
        }
        return Task.CompletedTask;
    }
}
