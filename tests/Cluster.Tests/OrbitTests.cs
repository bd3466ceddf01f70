namespace ActorMcmc.Cluster.Tests;

[Trait("Category", "Full")]
public class OrbitTests
{
    const string Name = "orbits";

    // A traced gradient could not sleep, so this one is written out. It lasts as long as the faults take on any machine.
    const string Source = """
        public sealed class Slowed : IModel, IGradient
        {
            public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 30);

            public Real LogDensity(ReadOnlySpan<Real> p)
            {
                Real total = 0;
                for (var i = 0; i < p.Length; i++)
                    total += (i + 1) * p[i] - Real.Exp(p[i]);
                return total;
            }

            public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
            {
                if (System.IO.File.Exists("slow"))
                    System.Threading.Thread.Sleep(4);
                for (var i = 0; i < p.Length; i++)
                    gradient[i] = i + 1 - Real.Exp(p[i]);
            }
        }
        """;

    [Fact]
    public void A_run_that_loses_its_coordinator_in_warm_up_and_in_sampling_has_the_draws_of_one_thread()
    {
        using var cluster = new LocalCluster(2);
        var slow = Path.Combine(cluster.Scratch, "slow");
        File.WriteAllText(slow, "");
        File.WriteAllText(Path.Combine(cluster.Scratch, "slowed.cs"), Source);
        string[] job = ["slowed.cs", "--seed", "1", "--iterations", "5000", "--thin", "1"];
        var client = cluster.StartAll(threads: 4).Submit(Name, job);
        cluster.Until("the run is stored", () => cluster.Row(Name) is not null);

        cluster.Until("orbits are being tuned", () => cluster.CheckpointOf(Name).Orbits is not null);
        var first = cluster.Coordinator;
        cluster[first].Kill();
        Assert.Null(cluster.CheckpointOf(Name).Plan);
        cluster.AwaitNodes(1 - first);
        cluster.Start(first, threads: 4);
        cluster.AwaitAll();

        cluster.Until("it samples", () => cluster.Row(Name).Iterations > 0);
        cluster[1 - first].Kill();
        Assert.InRange(cluster.Row(Name).Iterations, 1, 4999);
        File.Delete(slow);

        var alone = cluster.Command(["run", .. job, "--threads", "1", "--out", "alone", "--json"]).Hash();
        Assert.NotNull(alone);
        Assert.Equal(alone, client.Hash());
    }
}
