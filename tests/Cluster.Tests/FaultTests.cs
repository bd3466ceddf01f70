using System.Text.Json;

namespace ActorMcmc.Cluster.Tests;

/// <summary>Each test harms a cluster in mid-run, sees sampling go on, and then wants the hash of a run in one process.</summary>
public abstract class FaultTests
{
    private protected static void HasTheLocalHash(SlowedRun run)
    {
        run.AwaitProgress();
        var (local, cluster) = run.Finish();
        Assert.Equal(local, cluster);
    }
}

[Trait("Category", "Full")]
public class MembershipTests : FaultTests
{
    [Fact]
    public void A_node_joins_late_a_worker_is_killed_and_then_the_coordinator()
    {
        using var cluster = new LocalCluster(3);
        cluster.Start(0);
        cluster.Start(1, 2, "--role", "worker");
        cluster.AwaitNodes(0, 1);
        var run = new SlowedRun(cluster);

        cluster.Start(2, 2, "--json");
        var late = cluster.Addresses[2];
        cluster.Until("the late node works", () => cluster.Reports.Any(node => node.Address == late && node.Evaluations > 0));
        cluster[1].Kill();
        run.AwaitProgress();
        cluster[0].Kill();
        cluster.AwaitNodes(2);
        HasTheLocalHash(run);

        var log = cluster[2].Errors.Split('\n').Select(line => JsonElement.Parse(line).GetProperty("Properties"));
        var takeover = log.First(line => line.TryGetProperty("Block", out _));
        Assert.Equal(cluster.IdOf(SlowedRun.Name), takeover.GetProperty("Run").GetString());
        Assert.Equal(late, takeover.GetProperty("Node").GetString());
        Assert.True(takeover.GetProperty("Block").GetInt64() > 0);
    }
}

[Trait("Category", "Full")]
public class KillTests : FaultTests
{
    [Theory]
    [InlineData("a worker", 3, 1)]
    [InlineData("the coordinator's node", 3, 0)]
    [InlineData("two nodes in three", 3, 0, 1)]
    [InlineData("the coordinator of two", 2, 0)]
    [InlineData("the other of two", 2, 1)]
    public void Sampling_goes_on_after_kill_9_of(string victims, int size, params int[] afterCoordinator)
    {
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(size, database.Url);
        var run = new SlowedRun(cluster.StartAll());
        var coordinator = cluster.Coordinator;
        var killed = Array.ConvertAll(afterCoordinator, offset => (coordinator + offset) % size);
        int[] survivors = [.. Enumerable.Range(0, size).Except(killed)];

        Array.ForEach(killed, node => cluster[node].Kill());
        cluster.AwaitNodes(survivors);
        HasTheLocalHash(run);
        var anyDowned = survivors.Any(node => cluster[node].Errors.Contains("out of the cluster"));
        Assert.False(anyDowned, $"A survivor was downed with {victims}.\n{cluster.Logs()}");
    }

    [Fact]
    public void A_run_in_warm_up_goes_on_when_all_nodes_are_killed_and_restarted()
    {
        using var cluster = new LocalCluster(2);
        var run = new SlowedRun(cluster.StartAll(threads: 8), sampler: "--sampler imtm");
        cluster[0].Kill();
        cluster[1].Kill();
        Assert.Equal(0, cluster.Row(SlowedRun.Name).Iterations);
        cluster.StartAll(threads: 8);
        HasTheLocalHash(run);
    }

    [Fact]
    public void Workers_wait_for_their_only_coordinator_to_return()
    {
        using var cluster = new LocalCluster(2);
        cluster.Start(0, threads: 0);
        cluster.Start(1, 2, "--role", "worker");
        var run = new SlowedRun(cluster);
        cluster[0].Kill();
        cluster.Until("the worker is alone", () => cluster[1].Errors.Contains("out of the cluster"));
        cluster.Start(0, threads: 0);
        HasTheLocalHash(run);
    }
}

[Trait("Category", "Full")]
public class OutageTests : FaultTests
{
    [Fact]
    public void A_paused_coordinator_is_replaced_and_joins_again_when_continued()
    {
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(3, database.Url);
        var run = new SlowedRun(cluster.StartAll());
        var paused = cluster.Coordinator;
        cluster[paused].Pause();
        cluster.AwaitNodes((paused + 1) % 3, (paused + 2) % 3);
        run.AwaitProgress();
        cluster[paused].Continue();
        cluster.AwaitAll();
        HasTheLocalHash(run);
    }

    [Fact]
    public void A_run_outlasts_a_PostgreSQL_restart_and_a_SIGTERM_and_the_password_is_nowhere()
    {
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(2, database.Url);
        var run = new SlowedRun(cluster.StartAll());
        database.Stop();
        cluster.Until("the client is told", () => run.Client.Errors.Contains("The database postgres://"));
        database.Start();
        run.AwaitProgress();

        var leaving = cluster[cluster.Coordinator];
        leaving.Terminate();
        Assert.Contains("is handed over", leaving.Expect(0).Errors);
        HasTheLocalHash(run);

        var folder = Path.Combine(cluster.Scratch, SlowedRun.Name);
        using var stored = RunReader.Open(folder);
        string[] printed = [cluster[0].Errors, cluster[1].Errors, run.Client.Errors, run.Client.Output];
        string[] kept = [stored.Stored.Spec.ToString(), File.ReadAllText(Path.Combine(folder, "run.json"))];
        Assert.All(printed.Concat(kept), text => Assert.DoesNotContain(LocalPostgres.Password, text));
    }

    // Both sides still reach the store, so only the lease keeps them from both going on.
    [Fact]
    public void The_majority_carries_on_through_a_partition_and_the_rest_return_when_it_heals()
    {
        using var network = new PrivateNetwork(3);
        using var cluster = new LocalCluster(3, addresses: network.Addresses) { Launcher = network.Inside };
        var run = new SlowedRun(cluster.StartAll());
        var alone = cluster.Coordinator;
        network.Connect(alone, false);
        cluster.AwaitNodes((alone + 1) % 3, (alone + 2) % 3);
        run.AwaitProgress();
        cluster.Until("the lone node gives up", () => cluster[alone].Errors.Contains("out of the cluster"));
        network.Connect(alone, true);
        cluster.AwaitAll();
        HasTheLocalHash(run);
    }

    [Fact]
    public void A_short_soak_changes_no_draw()
    {
        using var site = new SoakSite(Path.Combine(AppContext.BaseDirectory, "actormcmc"), folder: null);
        var (rounds, local, soaked) = new Soak(site, seed: 1).Run(10, TestContext.Current.TestOutputHelper.WriteLine);
        Assert.Equal(10, rounds.Sum(round => round.Faults.Length));
        Assert.Equal(local, soaked);
    }
}
