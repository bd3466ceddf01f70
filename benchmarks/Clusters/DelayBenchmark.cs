using System.Diagnostics;
using ActorMcmc.Rig;
using ActorMcmc.Storage;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// How busy mtm keeps three workers that are 20 to 40 ms away from the coordinator, and what the death of one does. With the word
/// costly, it times whole costly runs at 20 ms instead. It needs root, and Debian's vde-switch and vde-wirefilter.
/// </summary>
sealed class DelayBenchmark : Benchmark
{
    const int Workers = 3, Threads = 32, DelayMilliseconds = 30, JitterMilliseconds = 10;
    const int DelayForCostly = 20, Seeds = 5;
    const double SecondsOfModel = 0.2;

    const string Model = """
        public sealed class Sleeping(Data data) : IScalarModel
        {
            readonly int sleep = (int)data.Scalar("sleep");

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                System.Threading.Thread.Sleep(sleep);
                return -(p[0] * p[0] + p[1] * p[1]) / 2;
            }
        }
        """;

    // Chains and tries. The first two have more points in a step than there are threads, and the others just as many.
    static readonly (int Chains, int Tries)[] Sizes = [(16, 8), (32, 4), (12, 8), (24, 4)];

    public override string Name => "delay";

    int SecondsOfWork => Smoke ? 2 : 60;

    public override Task Run()
    {
        var isCostly = Words.Contains("costly");
        using var network = new PrivateNetwork(1 + Workers);
        for (var node = 1; node <= Workers; node++)
            network.Delay(node, isCostly ? DelayForCostly : DelayMilliseconds, isCostly ? 0 : JitterMilliseconds);
        using var cluster = new LocalCluster(1 + Workers, addresses: network.Addresses)
        {
            Tool = Tool,
            Launcher = network.Inside,
        };
        File.WriteAllText(Path.Combine(cluster.Scratch, "sleeping.cs"), Model);
        cluster.Start(0, threads: 0);
        for (var node = 1; node <= Workers; node++)
            cluster.Start(node, Threads, "--role", "worker");
        cluster.AwaitAll();
        if (isCostly)
            PrintCostlyRuns(cluster);
        else
            PrintWalks(cluster);
        return Task.CompletedTask;
    }

    void PrintCostlyRuns(LocalCluster cluster)
    {
        Header("model", "seed", "evaluations", "seconds", "threads busy", "with the client's start and end", "hash");
        var models = SleepingModels.Write(Shared, cluster.Scratch).Where(model => Words.Count == 1 || Words.Contains(model.Name));
        foreach (var (name, arguments) in models)
        {
            for (var seed = 1; seed <= (Smoke ? 1 : Seeds); seed++)
            {
                string[] run = [.. arguments, "--model-cost", "costly", "--seed", $"{seed}"];
                var local = cluster.Command(["run", .. run, "--set", "milliseconds=0", "--threads", "1", "--json"]).Hash();
                var clock = Stopwatch.StartNew();
                var row = RowOf(cluster, [.. run, "--set", $"milliseconds={1000 * SecondsOfModel}"], local, disturb: () => { });
                var (own, whole) = (row.Times.Seconds, clock.Elapsed.TotalSeconds);
                Row(name, $"{seed}", $"{row.Evaluations:N0}", $"{own:F1}", Busy(row, own), Busy(row, whole), "the local one");
            }
        }
    }

    void PrintWalks(LocalCluster cluster)
    {
        Header("chains x tries", "fault", "seconds", "share of all threads' time in evaluations that were used", "hash");
        foreach (var size in Sizes.Take(Smoke ? 1 : Sizes.Length))
            Measure(cluster, size, "none", () => { });
        Measure(cluster, Sizes[0], "a worker is killed halfway", () =>
        {
            Thread.Sleep(TimeSpan.FromSeconds(SecondsOfWork / 2.0));
            cluster[Workers].Kill();
        });
    }

    void Measure(LocalCluster cluster, (int Chains, int Tries) size, string fault, Action disturb)
    {
        var iterations = (int)(SecondsOfWork * Workers * Threads / SecondsOfModel / (size.Chains * (2 * size.Tries - 1)));
        var sampler = $"--sampler mtm --proposal walk:sd=1 --chains {size.Chains} --tries {size.Tries}";
        var run = $"sleeping.cs {sampler} --seed 1 --warmup 0 --iterations {iterations}".Split(' ');
        var local = cluster.Command(["run", .. run, "--set", "sleep=0", "--json"]).Hash();

        var row = RowOf(cluster, [.. run, "--set", $"sleep={1000 * SecondsOfModel}"], local, disturb);
        Row($"{size.Chains} x {size.Tries}", fault, $"{row.Times.Seconds:F1}", Busy(row, row.Times.Seconds), "the local one");
    }

    static RunRow RowOf(LocalCluster cluster, string[] run, string localHash, Action disturb)
    {
        var name = Path.GetRandomFileName();
        var client = cluster.Submit(name, run);
        disturb();
        return client.Hash() == localHash ? cluster.Row(name)! : throw new InvalidOperationException("The draws differ.");
    }

    static string Busy(RunRow row, double seconds) => $"{row.Evaluations * SecondsOfModel / seconds / (Workers * Threads):P1}";
}
