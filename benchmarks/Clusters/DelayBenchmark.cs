using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// How busy mtm keeps three workers that are 20 to 40 ms away from the coordinator, and what the death of one does. It needs
/// root, and Debian's vde-switch and vde-wirefilter.
/// </summary>
sealed class DelayBenchmark : Benchmark
{
    const int Workers = 3, Threads = 32, DelayMilliseconds = 30, JitterMilliseconds = 10;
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
        using var network = new PrivateNetwork(1 + Workers);
        for (var node = 1; node <= Workers; node++)
            network.Delay(node, DelayMilliseconds, JitterMilliseconds);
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

        Header("chains x tries", "fault", "seconds", "share of all threads' time in evaluations that were used", "hash");
        foreach (var size in Sizes.Take(Smoke ? 1 : Sizes.Length))
            Measure(cluster, size, "none", () => { });
        Measure(cluster, Sizes[0], "a worker is killed halfway", () =>
        {
            Thread.Sleep(TimeSpan.FromSeconds(SecondsOfWork / 2.0));
            cluster[Workers].Kill();
        });
        return Task.CompletedTask;
    }

    void Measure(LocalCluster cluster, (int Chains, int Tries) size, string fault, Action disturb)
    {
        var iterations = (int)(SecondsOfWork * Workers * Threads / SecondsOfModel / (size.Chains * (2 * size.Tries - 1)));
        var sampler = $"--sampler mtm --proposal walk:sd=1 --chains {size.Chains} --tries {size.Tries}";
        var run = $"sleeping.cs {sampler} --seed 1 --warmup 0 --iterations {iterations}".Split(' ');
        var local = cluster.Command(["run", .. run, "--set", "sleep=0", "--json"]).Hash();

        var name = Path.GetRandomFileName();
        var client = cluster.Submit(name, [.. run, "--set", $"sleep={1000 * SecondsOfModel}"]);
        disturb();
        if (client.Hash() != local)
            throw new InvalidOperationException("The draws differ.");
        var row = cluster.Row(name)!;
        var busy = row.Evaluations * SecondsOfModel / row.Times.Seconds / (Workers * Threads);
        Row($"{size.Chains} x {size.Tries}", fault, $"{row.Times.Seconds:F1}", $"{busy:P1}", "the local one");
    }
}
