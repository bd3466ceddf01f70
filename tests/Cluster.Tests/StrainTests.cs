namespace ActorMcmc.Cluster.Tests;

[Trait("Category", "Full")]
public class StrainTests : FaultTests
{
    // Through the coordinator, a piece would hold a step's few points. A scheduler may signal the model's process first.
    [Fact]
    public void Waiting_chains_are_stepped_on_the_workers_and_keep_their_draws_when_one_is_killed_and_one_is_terminated()
    {
        using var cluster = new LocalCluster(4);
        cluster.Start(0, threads: 0);
        for (var node = 1; node <= 3; node++)
            cluster.Start(node, 8, "--role", "worker");
        cluster.AwaitAll();
        var run = new SlowedRun(cluster, iterations: 5000, "--sampler mtm --proposal walk:sd=1", chains: 3);
        run.AwaitProgress();
        using var client = new ClusterClient(cluster.Settings);
        var status = client.Status(TestContext.Current.CancellationToken);
        Assert.InRange(status.Nodes.Sum(node => node.Evaluations) / status.Pieces, 50, long.MaxValue);

        int[] orphans = cluster[1].Children;
        cluster[1].Kill();
        cluster.Until("its model's process is gone", () => !orphans.Any(Child.IsRunning));
        run.AwaitProgress();
        Array.ForEach(cluster[2].Children, Child.Terminate);
        cluster[2].Terminate();

        Assert.DoesNotContain("The process of the model", cluster[2].Expect(0).Errors);
        Assert.NotEmpty(orphans);
        HasTheLocalHash(run);
    }

    [Theory]
    [InlineData("SQLite")]
    [InlineData("PostgreSQL")]
    [InlineData("a local run")]
    public void A_full_disk_is_named_and_the_run_is_resumed_once_there_is_room(string store)
    {
        // The draws take 13 MB, and an empty PostgreSQL database 8 MB.
        using var disk = new SmallDisk(megabytes: store == "PostgreSQL" ? 14 : 8);
        using var database = store == "PostgreSQL" ? new LocalPostgres() : null;
        if (database is not null)
        {
            LocalPostgres.Give(disk.Folder);
            database.Execute($"CREATE TABLESPACE small LOCATION '{disk.Folder}'");
            database.Execute("CREATE DATABASE small TABLESPACE small");
            database.Execute("CHECKPOINT");
        }
        var clusterFolder = store == "SQLite" ? Path.Combine(disk.Folder, "cluster") : null;
        using var cluster = new LocalCluster(1, database?.UrlOf("small"), folder: clusterFolder);
        var run = "mixture --sampler mh --proposal walk:sd=1 --chains 16 --iterations 100000 --thin 1 --seed 1".Split(' ');
        var isLocal = store == "a local run";
        var output = Path.Combine(isLocal ? disk.Folder : cluster.Scratch, "run");

        var failing = isLocal ? cluster.Command(["run", .. run, "--out", output]) : cluster.StartAll().Submit(output, run);
        Assert.Contains("is full", failing.Expect(1).Errors);
        disk.Grow(megabytes: 200);
        if (!isLocal)
            cluster.Until("the failure is stored", () => cluster.Row("run")?.Status == RunStatus.Failed);
        var alone = cluster.Command(["run", .. run, "--out", "alone", "--json"]).Hash();
        Assert.Equal(alone, cluster.Command("resume", output, "--json").Hash());
    }

    [Fact]
    public void The_start_script_makes_a_working_cluster_of_three_and_stops_it()
    {
        using var cluster = new LocalCluster(3);
        var path = Path.Combine(Repository.Root, "deploy", "local-cluster.sh");
        using var script = new Child(["sh", path, cluster.Folder], start =>
        {
            start.Environment["ACTORMCMC"] = cluster.Tool;
            start.Environment["HOST"] = cluster.Addresses[0].Split(':')[0];
            start.Environment["PORTS"] = string.Join(' ', cluster.Addresses.Select(address => address.Split(':')[1]));
        });
        try
        {
            cluster.Until("three nodes are up", () => cluster.Reports.Count(node => node.Present) == 3);
            var summary = cluster.Submit("run", ["mixture", "--iterations", "100"]).Json();
            Assert.Equal("complete", summary.GetProperty("status").GetString());
        }
        finally
        {
            script.Terminate();
            script.Expect(0);
        }
        Assert.All(cluster.Addresses, address => NodePort.CheckFree(NodeAddress.Parse(address)));
    }
}

/// <summary>Runs alone, since it would starve the other tests' nodes too.</summary>
[Trait("Category", "Full")]
[Collection(nameof(SaturationTests)), CollectionDefinition(nameof(SaturationTests), DisableParallelization = true)]
public class SaturationTests
{
    [Fact]
    public void Saturated_processors_get_no_node_downed()
    {
        using var cluster = new LocalCluster(SaturatedRun.Nodes);
        Assert.Equal(0, SaturatedRun.CountDowned(cluster, TimeSpan.FromSeconds(15)));
        Assert.Equal(RunStatus.Stopped, cluster.Row("run").Status);
        Assert.Equal([true, true, true], cluster.Reports.Select(node => node.Present && node.Evaluations > 0));
    }
}
