using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>The longest that a run on three nodes goes without a new block of iterations, when a node is killed or asked to leave.</summary>
sealed class RecoveryBenchmark : Benchmark
{
    public override string Name => "recovery";

    public override Task Run()
    {
        using var cluster = new LocalCluster(3) { Tool = Tool };
        _ = new SlowedRun(cluster.StartAll(), iterations: 1_000_000);
        using var watch = new RunWatch(cluster, SlowedRun.Name);
        Header("fault", "longest pause in sampling, s", "target", "share of the target");
        Measure("none", target: null, _ => { }, _ => []);
        Measure("kill -9 of a worker", 15, node => node.Kill(), coordinator => [(coordinator + 1) % 3]);
        Measure("kill -9 of the coordinator's node", 15, node => node.Kill(), coordinator => [coordinator]);
        Measure("kill -9 of it and one more, of three", 15, node => node.Kill(), coordinator => [coordinator, (coordinator + 1) % 3]);
        Measure("SIGTERM of a worker", 3, node => node.Terminate(), coordinator => [(coordinator + 1) % 3]);
        Measure("SIGTERM of the coordinator's node", 3, node => node.Terminate(), coordinator => [coordinator]);
        return Task.CompletedTask;

        void Measure(string fault, double? target, Action<Child> inject, Func<int, int[]> choose)
        {
            if (Smoke && target == 15)
                return;
            var (victims, last, longest) = (choose(cluster.Coordinator), watch.NextBlock().Seconds, 0.0);
            Array.ForEach(victims, node => inject(cluster[node]));

            // A few blocks more after the cluster has settled, as the pause may come late.
            var settling = Task.Run(() => cluster.AwaitNodes([.. Enumerable.Range(0, 3).Except(victims)]));
            for (var after = 0; after < 8; after += settling.IsCompleted ? 1 : 0)
            {
                var now = watch.NextBlock().Seconds;
                (longest, last) = (Math.Max(longest, now - last), now);
            }
            settling.Wait();
            Row(fault, $"{longest:F1}", $"{target}", $"{longest / target:P0}");
            foreach (var node in victims)
            {
                cluster.Until("the node has ended", () => cluster[node].HasExited);
                cluster.Start(node);
            }
            cluster.AwaitAll();
        }
    }
}
