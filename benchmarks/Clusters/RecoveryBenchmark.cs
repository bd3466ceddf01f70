using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// The longest that a run on three nodes goes without a new block of iterations, when a node is killed or asked to leave.
/// </summary>
sealed class RecoveryBenchmark : Benchmark
{
    // The seconds within which sampling should go on. A killed node must first be found dead; one that leaves says so.
    const double AfterKill = 5, AfterLeaving = 3;

    // A few blocks more after the cluster has settled, as the pause may come late.
    const int BlocksAfterSettling = 8;

    public override string Name => "recovery";

    public override Task Run()
    {
        using var cluster = new LocalCluster(3) { Tool = Tool };
        _ = new SlowedRun(cluster.StartAll(), iterations: 1_000_000);
        using var watch = new RunWatch(cluster, SlowedRun.Name);
        Header("fault", "longest pause in sampling, s", "target", "share of the target");
        Measure("none", target: null, _ => { }, _ => []);
        Measure("kill -9 of a worker", AfterKill, Kill, coordinator => [Next(coordinator)]);
        Measure("kill -9 of the coordinator's node", AfterKill, Kill, coordinator => [coordinator]);
        Measure("kill -9 of it and one more, of three", AfterKill, Kill, coordinator => [coordinator, Next(coordinator)]);
        Measure("SIGTERM of a worker", AfterLeaving, Terminate, coordinator => [Next(coordinator)]);
        Measure("SIGTERM of the coordinator's node", AfterLeaving, Terminate, coordinator => [coordinator]);
        return Task.CompletedTask;

        static int Next(int node) => (node + 1) % 3;

        static void Kill(Child node) => node.Kill();

        static void Terminate(Child node) => node.Terminate();

        void Measure(string fault, double? target, Action<Child> inject, Func<int, int[]> choose)
        {
            if (Smoke && target == AfterKill)
                return;
            var victims = choose(cluster.Coordinator);
            var last = watch.NextBlock().Seconds;
            var longest = 0.0;
            Array.ForEach(victims, node => inject(cluster[node]));

            var settling = Task.Run(() => cluster.AwaitNodes([.. Enumerable.Range(0, 3).Except(victims)]));
            for (var after = 0; after < BlocksAfterSettling; after += settling.IsCompleted ? 1 : 0)
            {
                var now = watch.NextBlock().Seconds;
                longest = Math.Max(longest, now - last);
                last = now;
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
