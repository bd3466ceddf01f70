namespace ActorMcmc.Cluster.Tests;

public class SimulationTests
{
    [Fact, Trait("Category", "Full")]
    public void A_thousand_nodes_are_kept_busy_while_some_are_lost()
    {
        using var cluster = new SimulatedCluster(1000);
        var (_, busy) = cluster.Sample(secondsOfWork: 90);
        Assert.InRange(cluster.Lost, 5, 30);
        Assert.InRange(busy, 0.9, 1);
    }
}
