using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Evaluations a second in the steady state on clusters of several sizes, and what each block costs the coordinator.
/// </summary>
sealed class ScalingBenchmark : Benchmark
{
    internal const string Sampler = "--sampler imtm --recycling shared --proposal gaussian:mean=0,sd=2 --chains 8 --tries 16";

    // A straggler is slow because of its point, so issuing it again does not help: only work in flight can hide it.
    const string Model = """
        public sealed class Costly(Data data) : IScalarModel
        {
            readonly double sleep = data.Scalar("sleep"), slowShare = data.Scalar("slow"), terms = data.Scalar("terms");

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (sleep > 0)
                    System.Threading.Thread.Sleep((int)sleep * (Math.Abs(p[0]) * 1e6 % 1 < slowShare ? 100 : 1));
                var sum = 0.0;
                for (var i = 0; i < terms; i++)
                    sum += Math.Sin(p[0] + i);
                return -(p[0] * p[0] + p[1] * p[1]) / 2 + 1e-9 * sum;
            }
        }
        """;

    public override string Name => "scaling";

    bool Wants(string part) => Words.Count == 0 || Words.Contains(part);

    public override Task Run()
    {
        Header("model", "nodes x threads", "evaluations/s", "times one thread", "share of the ideal");
        if (Wants("sleeping"))
        {
            var one = Rate(1, 1, "sleep=20 slow=0 terms=0", seconds: 4);
            Report("sleeps 20 ms", 1, 1, one, one);
            Report("sleeps 20 ms", 4, 16, Rate(4, 16, "sleep=20 slow=0 terms=0", seconds: 8), one);
            Report("sleeps 20 ms", 4, 64, Rate(4, 64, "sleep=20 slow=0 terms=0", seconds: 8), one);

            // One thread takes 0.99 + 0.01 x 100 times as long over these calls.
            var withStragglers = Rate(4, 16, "sleep=20 slow=0.01 terms=0", seconds: 30);
            Report("the same, but 1% of calls take 2 s", 4, 16, withStragglers, one / 1.99);
        }
        if (Wants("computing"))
        {
            var one = Rate(1, 1, "sleep=0 slow=0 terms=100000", seconds: 8);
            Report("computes", 1, 1, one, one);
            Report("computes", 2, 1, Rate(2, 1, "sleep=0 slow=0 terms=100000", seconds: 8), one);
        }
        return Task.CompletedTask;
    }

    /// <summary>Submits a run of the costly model that does not end.</summary>
    internal static RunWatch Submit(LocalCluster cluster, string sets, string sampler)
    {
        File.WriteAllText(Path.Combine(cluster.Scratch, "costly.cs"), Model);
        var data = sets.Split(' ').SelectMany(set => (string[])["--set", set]);
        var client = cluster.Submit("run", ["costly.cs", .. data, .. sampler.Split(' '), "--seed", "1", "--iterations", "1e9"]);
        cluster.Until("the run is stored", () => client.HasExited || cluster.Row("run") is not null);
        if (client.HasExited)
            throw new InvalidOperationException(client.Errors);
        client.Kill();
        return new(cluster, "run");
    }

    static void Report(string model, int nodes, int threads, double rate, double one) =>
        Row(model, $"{nodes} x {threads}", $"{rate:N0}", $"{rate / one:F2}", $"{rate / one / (nodes * threads):P0}");

    // The rate is that of evaluations which have entered the chains, so work that was done twice or is still waiting does not
    // count.
    double Rate(int nodes, int threads, string sets, double seconds)
    {
        using var cluster = new LocalCluster(Smoke ? 1 : nodes) { Tool = Tool };
        using var watch = Submit(cluster.StartAll(threads), sets, Sampler);
        var window = Smoke ? 0.5 : seconds;
        Thread.Sleep(TimeSpan.FromSeconds(Math.Min(window, 5)));
        var first = watch.NextBlock();
        Thread.Sleep(TimeSpan.FromSeconds(window));
        var last = watch.NextBlock();
        return (last.Progress.Evaluations - first.Progress.Evaluations) / (last.Seconds - first.Seconds);
    }
}
