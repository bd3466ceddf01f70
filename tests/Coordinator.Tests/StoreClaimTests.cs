namespace ActorMcmc.Coordinator.Tests;

/// <summary>A cluster's SQLite file is open on one machine at a time.</summary>
public class StoreClaimTests : WithFolder
{
    static readonly Claimant Elsewhere = new("far", "another kernel", "far:7701");

    ClusterFolder Cluster => field ??= ClusterSetup.Init(In("cluster"), ["127.0.0.1:1"], store: null);

    string Claims => Directory.CreateDirectory(Path.Combine(Cluster.Location, "claims")).FullName;

    [Fact]
    public void A_node_is_a_contact_for_as_long_as_it_has_the_store_open()
    {
        using (Cluster.OpenStoreAsNode("here:7702", Cancellation))
            Assert.Equal(["127.0.0.1:1", "here:7702"], Cluster.Contacts());

        Assert.Equal(["127.0.0.1:1"], Cluster.Contacts());
        Assert.Empty(Directory.GetFiles(Claims));
    }

    [Fact]
    public void The_store_is_not_opened_while_another_machine_renews_its_claim()
    {
        Claim(Elsewhere, age: -TimeSpan.FromHours(1));

        AssertIsKeptOut();
    }

    [Fact]
    public void The_store_is_not_opened_while_a_paused_process_keeps_its_claim_locked()
    {
        using var paused =
            File.OpenHandle(Claim(Elsewhere, 2 * StoreClaim.Term), FileMode.Open, FileAccess.Write, FileShare.None);

        AssertIsKeptOut();
    }

    [Fact]
    public void The_claim_of_a_killed_process_lapses()
    {
        var claim = Claim(Elsewhere, 2 * StoreClaim.Term);

        using var store = Cluster.OpenStore(writing: true);

        Assert.False(File.Exists(claim));
    }

    [Fact]
    public void Containers_on_one_machine_share_the_store()
    {
        var claim = Claim(Claimant.ThisProcess("container:7701") with { Machine = "container" }, age: -TimeSpan.FromHours(1));

        using var store = Cluster.OpenStore(writing: true);

        Assert.True(File.Exists(claim));
    }

    [Fact]
    public void New_seeds_are_seen_by_whoever_has_the_folder_open_and_bad_ones_change_nothing()
    {
        ClusterSetup.ChangeSeeds(Cluster.Location, ["C:7701", " d:7701"]);
        Assert.Throws<InputException>(() => ClusterSetup.ChangeSeeds(Cluster.Location, ["no port"]));

        Assert.Equal(["c:7701", "d:7701"], Cluster.Contacts());
        Assert.Equal(Cluster.Id, ClusterFolder.Open(Cluster.Location).Id);
    }

    string Claim(Claimant claimant, TimeSpan age)
    {
        var path = Path.Combine(Claims, claimant.NewFileName());
        File.WriteAllText(path, "");
        File.SetLastWriteTimeUtc(path, DateTime.UtcNow - age);
        return path;
    }

    // The token is looked at only when the store has been found in use.
    void AssertIsKeptOut()
    {
        Assert.Throws<OperationCanceledException>(() => Cluster.OpenStoreAsNode("here:7702", new(canceled: true)));
        Assert.False(File.Exists(Path.Combine(Cluster.Location, "cluster.db")));
        Assert.Single(Directory.GetFiles(Claims));
    }
}
