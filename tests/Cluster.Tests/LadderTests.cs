namespace ActorMcmc.Cluster.Tests;

[Trait("Category", "Full")]
public class LadderTests
{
    const string Name = "ladder";

    // It sleeps on one call in 16, so that the run lasts as long as the faults take on any machine.
    const string Source = """
        public sealed class Slowed : IModel
        {
            int calls;

            public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 2, "normal(0, 5)");

            public Real LogDensity(ReadOnlySpan<Real> p)
            {
                if (++calls % 16 == 0 && System.IO.File.Exists("slow"))
                    System.Threading.Thread.Sleep(4);
                return -4 * Real.Square(Real.Abs(p[0]) - 3) - Real.Square(p[1] - p[0]);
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
        string[] job = ["slowed.cs", "--sampler", "pt", "--seed", "1", "--iterations", "1000", "--thin", "1"];
        var client = cluster.StartAll(threads: 4).Submit(Name, job);
        cluster.Until("the run is stored", () => cluster.Row(Name) is not null);

        cluster.Until("the warm-up has stored evaluations", () => cluster.CheckpointOf(Name).Effort.Evaluations > 0);
        var first = cluster.Coordinator;
        cluster[first].Kill();
        Assert.Null(cluster.CheckpointOf(Name).Plan);
        cluster.AwaitNodes(1 - first);
        cluster.Start(first, threads: 4);
        cluster.AwaitAll();

        cluster.Until("it samples", () => cluster.Row(Name).Iterations > 0);
        cluster[1 - first].Kill();
        Assert.InRange(cluster.Row(Name).Iterations, 1, 999);
        File.Delete(slow);

        var alone = cluster.Command(["run", .. job, "--threads", "1", "--out", "alone", "--json"]).Hash();
        Assert.NotNull(alone);
        Assert.Equal(alone, client.Hash());
    }
}
