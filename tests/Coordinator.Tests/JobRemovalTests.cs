namespace ActorMcmc.Coordinator.Tests;

/// <summary>Removing runs from a cluster's store. Each subclass runs all of it on one database.</summary>
public abstract class JobRemovalTests : WithFolder
{
    static readonly Model Mixture = Model.FromFile("mixture");
    static readonly ResumeOptions Longer = new() { Iterations = 200 };

    private protected static string ModelHash => Mixture.Source.Hash;

    private protected ClusterFolder Cluster => field ??= ClusterSetup.Init(In("cluster"), ["127.0.0.1:1"], Url);

    protected abstract string? Url { get; }

    [Fact]
    public async Task A_model_goes_with_the_last_run_that_uses_it_and_nothing_is_left()
    {
        using var store = await StoreWith("first", "second");
        store.Holds.Add("first", new("ticket", "a folder"));

        Remove(store, "first");

        var left = Assert.Single(JobList.Of(store));
        Assert.Equal(("second", Walk.Seed, In("second")), (left.Row.Id, left.Seed, left.Folder));
        RunCopy.CheckWhole(store, "second");

        Remove(store, "second", "second");

        Assert.All(["runs", "checkpoints", "draws", "models", "leases"], table => Assert.Equal(0, Count(store, table)));
    }

    [Fact]
    public async Task Nothing_is_removed_if_one_run_is_unknown_or_going()
    {
        using var store = await StoreWith("ended", "going");
        store.Runs.Reopen("going", spec: null);
        store.Leases.Acquire(LeaseTable.Coordinator, "node", Wait.Limit);

        Assert.Contains("no run 'typo'", Assert.Throws<InputException>(() => Remove(store, "ended", "typo")).Message);
        Assert.Contains("first: stop going", Assert.Throws<InputException>(() => Remove(store, "ended", "going")).Message);

        Assert.Equal([RunStatus.Complete, RunStatus.Running], store.Runs.All().Select(row => row.Status));
    }

    [Fact]
    public async Task A_run_that_is_resumed_during_the_removal_is_kept()
    {
        using var store = await StoreWith("first", "resumed");
        var removal = new JobRemoval(store, id => $"stop {id}");

        Assert.Throws<InputException>(() => removal.Remove(["first", "resumed"], _ => store.Runs.Reopen("resumed", spec: null)));

        Assert.Equal("resumed", Assert.Single(store.Runs.Running()).Id);
        RunCopy.CheckWhole(store, "resumed");
    }

    [Fact]
    public async Task The_run_of_a_cluster_that_is_down_is_removed_and_its_last_writer_is_fenced_off()
    {
        using var store = await StoreWith("run");
        store.Runs.Reopen("run", spec: null);
        var writer = store.Runs.Claim("run");
        var commit = new Commit(1, store.Runs.Read("run").Checkpoint, [], RunStatus.Running, null, () => default);

        Remove(store, "run");

        Assert.Throws<FencedException>(() => writer.Write(commit));
        Assert.Empty(store.Runs.All());
    }

    [Fact]
    public async Task What_is_arriving_is_kept_and_what_a_killed_removal_left_is_cleared()
    {
        using var store = await StoreWith("run", "arriving", "half removed");
        store.Submissions.Close("half removed");
        store.Use(sql => sql.Execute("DELETE FROM runs WHERE id <> 'run'"));

        Remove(store, "run");

        Assert.True(store.Runs.HasBundle(ModelHash));
        Assert.Equal(["arriving"], store.Use(sql => sql.Query(row => row.GetString(0), "SELECT DISTINCT run FROM draws")));
    }

    [Fact]
    public async Task A_folder_goes_on_from_its_copy_and_one_without_says_what_happened()
    {
        using var store = await StoreWith("copied", "bare");
        var hash = Results.Summarize(In("copied")).DrawsSha256;
        File.Delete(In("bare/copy.db"));

        Remove(store, "copied", "bare");

        Assert.Equal(hash, Results.Summarize(In("copied")).DrawsSha256);
        Assert.Equal(hash, (await Resume(In("copied"))).DrawsSha256);
        Assert.Contains("--local", await Refusal(() => Resume(In("copied"), Longer)));
        var unmoved = await Sample(Mixture, Walk with { Iterations = Longer.Iterations });
        Assert.Equal(unmoved.DrawsSha256, (await Resume(In("copied"), Longer with { Local = true })).DrawsSha256);

        const string Explanation = "it was removed.*has no copy";
        Assert.Matches(Explanation, Assert.Throws<InputException>(() => Results.Summarize(In("bare"))).Message);
        Assert.Matches(Explanation, await Refusal(() => Resume(In("bare"))));
        Assert.Matches(Explanation, await Refusal(() => Resume(In("bare"), new() { Local = true })));
    }

    [Fact]
    public async Task A_run_with_no_known_folder_and_damaged_settings_is_still_listed()
    {
        using var store = await StoreWith("run");
        store.Use(sql => sql.Execute("DELETE FROM leases"));
        store.Use(sql => sql.Execute("UPDATE runs SET options = @p0", "{"u8.ToArray()));

        Assert.Equal([("run", null, null)], JobList.Of(store).Select(job => (job.Row.Id, job.Seed, job.Folder)));
    }

    private protected static void Remove(Store store, params string[] ids) =>
        new JobRemoval(store, id => $"stop {id}").Remove(ids, removed: _ => { });

    private protected static long Count(Store store, string rows) =>
        (long)store.Use(sql => sql.Scalar($"SELECT count(*) FROM {rows}"));

    /// <summary>Moves finished runs of one model to the cluster, each from a folder that is named as it is.</summary>
    private protected async Task<Store> StoreWith(params string[] ids)
    {
        var store = Cluster.OpenStore(writing: true);
        foreach (var id in ids)
        {
            await Sample(Mixture, Walk, new() { Output = In(id) });
            Array.ForEach(new RunMove(new(In(id)), store, id, Cancellation).ToCluster(Cluster.Location), step => step());
        }
        return store;
    }
}

public class SqliteJobRemovalTests : JobRemovalTests
{
    protected override string? Url => null;
}

[Trait("Category", "Full")]
public class PostgresJobRemovalTests(PostgresStoreTests.Server server) : JobRemovalTests, IClassFixture<PostgresStoreTests.Server>
{
    protected override string Url => server.Database.Url;

    [Fact]
    public async Task A_submission_that_comes_while_a_model_is_being_deleted_finds_it_gone()
    {
        using var store = await StoreWith("run");
        Task removing = null;
        Task<bool> submitting = null;

        // The lock on its row stalls the model's deletion, which has by then seen that no job needs it.
        store.Use(sql =>
        {
            sql.Scalar("SELECT 1 FROM models FOR UPDATE");
            removing = Task.Run(() => Remove(store, "run"));
            Wait.Until("the deletion stalls", () => Waiting() == 1);
            submitting = Task.Run(() =>
            {
                store.Submissions.Add("new", ModelHash, folder: null);
                return store.Runs.HasBundle(ModelHash);
            });
            Wait.Until("the submission waits or ends", () => Waiting() == 2 || submitting.IsCompleted);
            return 0;
        }, transaction: true);

        await removing;
        Assert.False(await submitting);

        long Waiting() => Count(store, "pg_locks WHERE NOT granted");
    }
}
