namespace ActorMcmc.Coordinator.Tests;

/// <summary>
/// A move is cut short after each of its steps, as by a kill: nothing is tidied up. Each subclass runs this on one database.
/// </summary>
public abstract class RunMoveTests : WithFolder
{
    const string Id = "moved";

    // Enough chains that their rows of draws fill several batches.
    static readonly SamplerOptions Options = Walk with { Chains = 300, Iterations = 20 };

    public static TheoryData<int> Steps => [.. Enumerable.Range(0, 8)];

    private protected ClusterFolder Cluster => field ??= ClusterSetup.Init(In("cluster"), ["127.0.0.1:1"], Url);

    protected abstract string? Url { get; }

    RunFolder Run => new(In("run"));

    [Theory, MemberData(nameof(Steps))]
    public async Task A_move_to_a_cluster_can_be_killed_after_each_step(int done)
    {
        var hash = await StartLocalRun();
        using var store = Cluster.OpenStore(writing: true);

        Take(done, new RunMove(Run, store, Id, Cancellation).ToCluster(Cluster.Location));

        Assert.Equal(hash, Results.Summarize(Run.Location).DrawsSha256);
        AssertOnlyOnePlaceCanAdvance(store);
        await AssertComesHomeAndGoesOn();
    }

    [Theory, MemberData(nameof(Steps))]
    public async Task A_move_home_can_be_killed_after_each_step(int done)
    {
        var hash = await StartLocalRun();
        using var store = MoveToCluster();
        File.Delete(Run.CopyFile);
        store.Runs.Reopen(Id, spec: null);
        var coordinator = store.Runs.Claim(Id);
        var commit = new Commit(1, store.Runs.Read(Id).Checkpoint, [], RunStatus.Running, null, () => default);

        Take(done, new RunMove(Run, store, Id, Cancellation).ToFolder());

        Assert.Equal(hash, Results.Summarize(Run.Location).DrawsSha256);
        AssertOnlyOnePlaceCanAdvance(store);
        await AssertComesHomeAndGoesOn();
        Assert.Throws<FencedException>(() => coordinator.Write(commit));
    }

    [Fact]
    public async Task A_move_home_that_was_cut_short_can_be_given_up_by_its_own_folder_alone()
    {
        await StartLocalRun();
        using var store = MoveToCluster();
        var earlierCopy = new RunFolder(In("copied"));
        earlierCopy.WriteLink(Cluster.Location, Id);
        Take(4, new RunMove(Run, store, Id, Cancellation).ToFolder());

        Assert.Contains($"has left its cluster for {Run.Location}", await Refusal(() => Resume(In("copied"), Longer)));
        RunMover.LeaveOnCluster(Run, Cluster, Id, Cancellation);

        store.Runs.Reopen(Id, spec: null);
        Assert.Equal(RunStatus.Running, store.Runs.Find(Id).Status);
    }

    [Fact]
    public async Task An_upload_that_was_cut_short_is_not_listed_and_is_deleted_by_the_next_move()
    {
        await StartLocalRun();
        using var store = Cluster.OpenStore(writing: true);
        var steps = new RunMove(Run, store, Id, new(canceled: true)).ToCluster(Cluster.Location);
        Assert.Throws<OperationCanceledException>(() => Take(steps.Length, steps));
        Assert.Empty(store.Runs.All());
        Assert.NotEmpty(store.Runs.CheckpointBytes(Id));

        await AssertComesHomeAndGoesOn();

        Assert.Throws<InputException>(() => store.Runs.CheckpointBytes(Id));
        Assert.Null(store.Holds.Find(Id));
    }

    [Fact]
    public async Task A_damaged_copy_and_a_half_written_one_are_made_again()
    {
        await StartLocalRun();
        using var store = MoveToCluster();
        using (var copy = SqliteStore.ForWriting(Run.CopyFile, create: false))
            copy.Use(sql => sql.Execute("UPDATE draws SET checksum = checksum + 1 WHERE chain = 299"));
        File.WriteAllText(Run.CopyFile + ".part", "what a killed client left");

        await AssertComesHomeAndGoesOn();
    }

    [Fact]
    public async Task With_its_cluster_gone_a_folder_is_read_from_its_copy_and_goes_on_only_when_told_to()
    {
        var hash = await StartLocalRun();
        MoveToCluster().Dispose();
        Directory.Delete(Cluster.Location, recursive: true);

        Assert.Equal(hash, Results.Summarize(Run.Location).DrawsSha256);
        Assert.Equal(hash, (await Resume(Run.Location)).DrawsSha256);
        Assert.Contains("resume --local", await Refusal(() => Resume(Run.Location, Longer)));
        await AssertComesHomeAndGoesOn();
    }

    [Fact]
    public async Task Bad_options_are_refused_before_the_run_moves()
    {
        await StartLocalRun();
        using var store = MoveToCluster();

        await Refusal(() => Resume(Run.Location, new() { Local = true, Iterations = 5 }));
        Assert.Contains("only one", await Refusal(() => Resume(Run.Location, new() { Local = true, Cluster = "lab" })));

        Assert.True(Run.LeadsTo(Id));
        Assert.Null(store.Holds.Find(Id));
    }

    // Its sketch is kept in rows of its own, apart from the checkpoint.
    [Fact]
    public async Task A_run_of_orbits_keeps_its_draws_through_a_move()
    {
        var options = new SamplerOptions { Sampler = "hmc", Iterations = 20, Seed = 1 };
        var model = Model.FromFile(Path.Combine(Repository.Root, "examples", "funnel10.cs"));
        var before = await Sample(model, options, new() { Output = Run.Location });
        MoveToCluster().Dispose();
        File.Delete(Run.CopyFile);

        Assert.Equal(before.DrawsSha256, Results.Summarize(Run.Location).DrawsSha256);
        var moved = await Resume(Run.Location, Longer with { Local = true });
        Assert.Equal((await Sample(model, options with { Iterations = Longer.Iterations })).DrawsSha256, moved.DrawsSha256);
    }

    static ResumeOptions Longer => new() { Iterations = 2 * Options.Iterations };

    static void Take(int count, Action[] steps)
    {
        Assert.Equal(Steps.Count - 1, steps.Length);
        Array.ForEach(steps[..count], step => step());
    }

    async Task<string> StartLocalRun() =>
        (await Sample(Model.FromFile("mixture"), Options, new() { Output = Run.Location })).DrawsSha256;

    Store MoveToCluster()
    {
        var store = Cluster.OpenStore(writing: true);
        Array.ForEach(new RunMove(Run, store, Id, Cancellation).ToCluster(Cluster.Location), step => step());
        return store;
    }

    void AssertOnlyOnePlaceCanAdvance(Store store)
    {
        if (Run.Link() is not null || store.Runs.FindOrNull(Id) is null)
            return;
        Assert.Empty(store.Runs.Running());
        Assert.Throws<InputException>(() => store.Runs.Reopen(Id, spec: null));
        Assert.Empty(store.Runs.Running());
    }

    async Task AssertComesHomeAndGoesOn()
    {
        var unmoved = await Sample(Model.FromFile("mixture"), Options with { Iterations = Longer.Iterations });
        var moved = await Resume(Run.Location, Longer with { Local = true });
        Assert.Equal((unmoved.DrawsSha256, unmoved.Evaluations), (moved.DrawsSha256, moved.Evaluations));
        Assert.Equal(["run.db", "run.lock"], Directory.GetFiles(Run.Location).Select(Path.GetFileName).Order());
    }
}

public class SqliteRunMoveTests : RunMoveTests
{
    protected override string? Url => null;
}

[Trait("Category", "Full")]
public class PostgresRunMoveTests(PostgresStoreTests.Server server) : RunMoveTests, IClassFixture<PostgresStoreTests.Server>
{
    protected override string Url => server.Database.Url;
}
