using System.Diagnostics;

namespace ActorMcmc.Rig;

/// <summary>What a soak saw.</summary>
/// <param name="Faults">Each one, with the seconds until every node was back and new work was committed.</param>
/// <param name="Resident">The bytes in memory of the node that is never killed, after each fault.</param>
/// <param name="Hashes">Of the run on one machine, and of the one that was soaked.</param>
sealed record SoakResult(List<(string Fault, double Seconds)> Faults, List<long> Resident, (string Local, string Cluster) Hashes);

/// <summary>
/// Makes random faults, one after another, in one run on three nodes, a worker and PostgreSQL. A hang ends it with an exception.
/// </summary>
sealed class Soak(LocalCluster cluster, LocalPostgres database, int seed)
{
    public const int Nodes = 4;

    // The long-lived node is paused, downed and made coordinator like any other, but its process lives on, so that a leak
    // would show.
    const int LongLived = 0, Worker = 3;

    readonly Random random = new(seed);

    public SoakResult Run(int count, Action<string> tell)
    {
        for (var node = 0; node < Nodes; node++)
            Start(node);
        cluster.AwaitAll();
        var run = new SlowedRun(cluster, iterations: 50_000 + 5_000 * count);
        var faults = new List<(string, double)>();
        var resident = new List<long>();
        while (faults.Count < count)
        {
            Thread.Sleep(random.Next(500));
            var clock = Stopwatch.StartNew();
            var fault = InjectFault(run);
            cluster.AwaitAll();
            run.AwaitProgress();
            var seconds = clock.Elapsed.TotalSeconds;
            faults.Add((fault, seconds));
            resident.Add(cluster[LongLived].Resident);
            tell(FormattableString.Invariant($"{faults.Count}: {fault}, {seconds:F1} s, {resident[^1] >> 20} MB"));
        }
        return new(faults, resident, run.Finish());
    }

    // Every fault takes the same draws, so the seed fixes the sequence whichever node coordinates.
    string InjectFault(SlowedRun run)
    {
        var kind = random.Next(9);
        var any = random.Next(Nodes);
        var killable = random.Next(1, Nodes);
        var wait = random.Next(2500);
        var coordinator = Math.Max(LongLived, cluster.Coordinator);
        switch (kind)
        {
            case 0:
                Restart(wait, node => node.Kill(), killable);
                return "kill -9 of a node";
            case 1 or 2 when coordinator != LongLived:
                Restart(wait, kind == 1 ? node => node.Kill() : Terminate, coordinator);
                return kind == 1 ? "kill -9 of the coordinator" : "SIGTERM of the coordinator";
            case 1 or 2:
                PauseUntilDowned(LongLived);
                return "pause of the coordinator until it is replaced";
            case 3:
                Restart(wait, Terminate, killable);
                return "SIGTERM of a node";
            case 4:
                Restart(wait, node => node.Kill(), 1, 2, Worker);
                return "kill -9 of three nodes in four";
            case 5:
                PauseUntilDowned(any);
                return "pause of a node until it is downed";
            case 6:
                cluster[any].Pause();
                Thread.Sleep(2 * wait);
                cluster[any].Continue();
                return "short pause of a node";
            case 7:
                database.Stop();
                Thread.Sleep(wait);
                database.Start();
                return "PostgreSQL restart";
            default:
                run.Client.Kill();
                run.Client = cluster.Command("cluster", "attach", SlowedRun.Name, "--json");
                return "kill -9 of the client";
        }
    }

    static void Terminate(Child node)
    {
        node.Terminate();
        node.Expect(0);
    }

    void Start(int node) => cluster.Start(node, 2, "--role", node == Worker ? "worker" : "coordinator");

    void Restart(int wait, Action<Child> end, params int[] nodes)
    {
        Array.ForEach(nodes, node => end(cluster[node]));
        Thread.Sleep(wait);
        Array.ForEach(nodes, Start);
    }

    void PauseUntilDowned(int node)
    {
        cluster[node].Pause();
        cluster.AwaitNodes([.. Enumerable.Range(0, Nodes).Except([node])]);
        cluster[node].Continue();
    }
}
