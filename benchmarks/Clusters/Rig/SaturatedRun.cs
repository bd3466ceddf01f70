namespace ActorMcmc.Rig;

/// <summary>A run that keeps far more threads computing than there are cores, which starves the nodes' heartbeats.</summary>
static class SaturatedRun
{
    public const int Nodes = 3;

    const string Source = """
        public sealed class Busy : IScalarModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("a")];

            // It also makes garbage, so that every thread must often stop for the collector.
            public double LogDensity(ReadOnlySpan<double> p)
            {
                var garbage = Enumerable.Range(0, 20_000).Select(i => Math.Sin(i)).ToList();
                return -p[0] * p[0] + 0 * garbage.Sum();
            }
        }
        """;

    /// <summary>Of each node.</summary>
    public static int Threads => 8 * Environment.ProcessorCount;

    /// <summary>Starts the nodes, runs for so long, and counts those that were ever out of the cluster.</summary>
    public static int CountDowned(LocalCluster cluster, TimeSpan length)
    {
        File.WriteAllText(Path.Combine(cluster.Scratch, "busy.cs"), Source);
        var limit = FormattableString.Invariant($"--max-time {length.TotalSeconds}s");
        var run = $"busy.cs --sampler imtm --proposal gaussian:mean=0,sd=2 --iterations 1e9 {limit}";
        var client = cluster.StartAll(Threads).Submit("run", run.Split(' '));
        client.Ended.Wait(length);
        client.Expect(0);
        return Enumerable.Range(0, Nodes).Count(node => cluster[node].Errors.Contains("out of the cluster"));
    }
}
