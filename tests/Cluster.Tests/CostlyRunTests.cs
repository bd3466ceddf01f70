namespace ActorMcmc.Cluster.Tests;

[Trait("Category", "Full")]
public class CostlyRunTests
{
    const string Name = "costly";

    // Two nodes with few threads make 200 evaluations a second, so the warm-up lasts. One with many ends the run quickly.
    const int Milliseconds = 20, FewThreads = 2, ManyThreads = 64;

    [Fact]
    public void A_run_whose_coordinator_is_killed_in_warm_up_has_the_draws_of_one_thread()
    {
        var model = Path.Combine(Repository.Root, "tests", "Cli.Tests", "Inputs", "sleepy.cs");
        string[] job = [model, "--model-cost", "costly", "--seed", "1"];
        using var cluster = new LocalCluster(2);
        cluster.StartAll(FewThreads);
        var client = cluster.Submit(Name, [.. job, "--set", FormattableString.Invariant($"milliseconds={Milliseconds}")]);
        cluster.Until("the run is stored", () => cluster.Row(Name) is not null);
        cluster.Until("a surrogate is fitted", () => cluster.CheckpointOf(Name).WarmUp?.Means is not null);

        var coordinator = cluster.Coordinator;
        cluster[coordinator].Kill();
        Assert.Null(cluster.CheckpointOf(Name).Plan);
        cluster.AwaitNodes(1 - coordinator);
        cluster.AwaitProgress(Name);
        cluster.Start(coordinator, ManyThreads);

        var alone = cluster.Command(["run", .. job, "--threads", "1", "--out", "alone", "--json"]).Hash();
        Assert.NotNull(alone);
        Assert.Equal(alone, client.Hash());
    }
}
