using System.Diagnostics;
using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// How busy sixteen nodes are kept over a whole run, from the client's start to its summary, and what it costs to stop half of
/// them in the middle and start them again.
/// </summary>
sealed class BusyBenchmark : Benchmark
{
    const int Threads = 128, Tries = 16, Chains = 8;

    // A second for each evaluation, so this is also the evaluations of each thread.
    const int SecondsOfWork = 75;

    // New nodes are still compiling their own code. A first run of this much work outlasts that.
    const int SecondsOfFirstRun = 40;

    const string Model = """
        public sealed class Sleeping : IScalarModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                System.Threading.Thread.Sleep(1000);
                return -(p[0] * p[0] + p[1] * p[1]) / 2;
            }
        }
        """;

    public override string Name => "busy";

    int Nodes => Smoke ? 2 : 16;

    int Work => Smoke ? 3 : SecondsOfWork;

    public override Task Run()
    {
        using var cluster = new LocalCluster(Nodes) { Tool = Tool };
        File.WriteAllText(Path.Combine(cluster.Scratch, "sleeping.cs"), Model);
        cluster.Command("check", "sleeping.cs").Expect(0);
        for (var node = 0; node < Nodes; node++)
            Start(cluster, node);
        cluster.AwaitAll();

        Header("run", "nodes x threads", "evaluations", "seconds", "share of all threads' time in evaluations that were used");
        Measure(cluster, "on nodes that have just started", Math.Min(Work, SecondsOfFirstRun), () => { });
        cluster.AwaitAll();
        var whole = Measure(cluster, "undisturbed", Work, () => { });
        var stopped = Measure(cluster, "half of the nodes stopped and started again", Work, () => RestartHalf(cluster));
        Console.WriteLine($"\nThe restart lost {1 - whole.Seconds / stopped.Seconds:P1} of the second run's time.");
        if (whole.Hash != stopped.Hash)
            throw new InvalidOperationException("The draws differ.");
        return Task.CompletedTask;
    }

    static void Start(LocalCluster cluster, int node) =>
        cluster.Start(node, Threads, "--role", node == 0 ? "coordinator" : "worker");

    void RestartHalf(LocalCluster cluster)
    {
        Thread.Sleep(TimeSpan.FromSeconds(Work / 3.0));
        int[] half = [.. Enumerable.Range(Nodes / 2, Nodes / 2)];
        Array.ForEach(half, node => cluster[node].Terminate());
        Array.ForEach(half, node => cluster[node].Expect(0));
        Array.ForEach(half, node => Start(cluster, node));
    }

    (double Seconds, string Hash) Measure(LocalCluster cluster, string name, int secondsOfWork, Action disturb)
    {
        var sampler = $"--sampler imtm --recycling shared --proposal gaussian:mean=0,sd=2 --chains {Chains} --tries {Tries}";
        var run = $"sleeping.cs {sampler} --seed 1 --warmup 0 --iterations {secondsOfWork * Nodes * Threads / Tries}";
        var clock = Stopwatch.StartNew();
        var client = cluster.Submit(name, run.Split(' '));
        disturb();
        var evaluations = client.Json().GetProperty("evaluations").GetInt64();
        var seconds = clock.Elapsed.TotalSeconds;
        var busy = evaluations / seconds / (Nodes * Threads);
        Row(name, $"{Nodes} x {Threads}", $"{evaluations:N0}", $"{seconds:F1}", $"{busy:P1}");
        return (seconds, client.Hash());
    }
}
