namespace ActorMcmc.Coordinator.Tests;

/// <summary>What every store must do. Each subclass runs all of it on one database.</summary>
public abstract class StoreTests : WithFolder
{
    const string Id = "run'; DROP TABLE runs; --";

    static readonly RunSpec Spec = new(Walk, "it's \"a\" model", "hash", "actormcmc run", null, 60);

    private protected ClusterFolder Cluster => field ??= ClusterSetup.Init(In("cluster"), ["127.0.0.1:1"], Url);

    protected abstract string? Url { get; }

    [Fact]
    public async Task A_run_is_read_back_as_it_was_committed()
    {
        var commits = await Commits();
        byte[] bundle = [0, 255, 7];
        using var store = Cluster.OpenStore(writing: true);
        store.Runs.Add(Id, Spec, bundle, commits[0].Checkpoint);
        var writer = store.Runs.Claim(Id);
        commits.ForEach(writer.Write);

        using var reader = RunReader.Open(Cluster, Id);
        Assert.Equal(Spec, reader.Stored.Spec);
        Assert.Equal((RunStatus.Complete, 300), (reader.Status, reader.Stored.Row.Iterations));
        Assert.Equal(new Times(1.5, 2.5), reader.Stored.Row.Times);
        Assert.Equal(CoreJson.ToBytes(commits[^1].Checkpoint), CoreJson.ToBytes(reader.Checkpoint));
        Assert.Equal(bundle, reader.ModelBundle());
        Assert.All([0, 1, 2], chain => Assert.Equal(DrawsOf(commits, chain), reader.Chain(chain).SelectMany(piece => piece)));
    }

    // The sketch of sixteen chains is halved after 1,024 iterations, and the last writer has not seen what is stored.
    [Fact]
    public void The_sketch_of_orbits_is_stored_in_rows_as_it_grows_and_is_halved()
    {
        using var worker = new Worker(Target.Of(new NormalWithGradient()));
        using var store = Cluster.OpenStore(writing: true);
        var options = new SamplerOptions { Seed = 1, Sampler = "hmc", Proposal = "leapfrog:sd=0.5,steps=2", Warmup = 0 };
        var checkpoint = new Run(options, worker, new InlineWorkers(worker)).Snapshot().Checkpoint;
        store.Runs.Add(Id, Spec, [1], checkpoint);
        var writer = store.Runs.Claim(Id);
        foreach (var iterations in new[] { 100, 700, 1100, 1500, 1600 })
        {
            checkpoint = InlineWorkers.Sample(options with { Iterations = iterations }, worker, null, Cancellation);
            writer = iterations == 1600 ? store.Runs.Claim(Id) : writer;
            writer.Write(new(iterations, checkpoint, [], RunStatus.Running, null, () => default));
            Assert.Equal(CoreJson.ToBytes(checkpoint), CoreJson.ToBytes(store.Runs.Read(Id).Checkpoint));
            Assert.Empty(store.Runs.ReadWithoutSketch(Id).Checkpoint.Sampled!.Sketch.Values.ToArray());
        }
        Assert.Equal(2, checkpoint.Sampled!.Sketch.Stride);
        Assert.Empty(store.Runs.Draws(Id, chain: -1, from: 0));

        store.Use(sql => sql.Execute("DELETE FROM draws WHERE first = 0"));
        Assert.Contains("draws are missing", Assert.Throws<InputException>(() => store.Runs.Read(Id)).Message);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_fresh_start_replaces_the_stored_draws(bool commitsItsWarmUp)
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        commits.ForEach(writer.Write);
        using var stale = RunReader.Open(Cluster, Id);

        var first = commits[0].Checkpoint;
        var learning = first with { Plan = null, Sampled = null, Relearning = new(1, first.Effort, 0, [[0]]) };
        if (commitsItsWarmUp)
        {
            writer.Write(commits[0] with { Number = 4, Checkpoint = learning, NewDraws = [] });
            Assert.Empty(store.Runs.Draws(Id, 0, 0));
        }
        foreach (var commit in commits.Take(2))
        {
            var again = commit.Checkpoint with { Plan = commit.Checkpoint.Plan! with { Relearnings = 1 } };
            writer.Write(commit with { Number = commit.Number + 4, Checkpoint = again });
        }

        HoldsUpTo(commits, 2);
        Assert.Contains("started afresh", Assert.Throws<RunException>(() => stale.Chain(0).ToList()).Message);
    }

    [Fact]
    public async Task Writing_twice_changes_nothing()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        foreach (var commit in (Commit[])[commits[0], commits[0], commits[1], commits[0], commits[1]])
            writer.Write(commit);
        store.Runs.Add(Id, Spec, [1], commits[0].Checkpoint);
        HoldsUpTo(commits, 2);
    }

    [Fact]
    public async Task A_stale_writer_is_fenced_off()
    {
        var commits = await Commits();
        using var store = Started(commits, out var stale);
        stale.Write(commits[0]);
        using var other = Cluster.OpenStore(writing: true);
        var fresh = other.Runs.Claim(Id);
        Assert.Throws<FencedException>(() => stale.Write(commits[1]));
        HoldsUpTo(commits, 1);

        fresh.Write(commits[1] with { Number = 1 });
        other.Runs.Close(Id, RunStatus.Failed, "nul \0 inside");
        Assert.Throws<FencedException>(() => fresh.Write(commits[2]));
        Assert.Equal("nul \uFFFD inside", store.Runs.Find(Id).Error);
        HoldsUpTo(commits, 2);
    }

    [Fact]
    public async Task A_comparison_is_read_back_as_its_newest_writer_committed_it()
    {
        var plan = (await Commits())[0].Checkpoint.Plan!;
        var spec = new ComparisonSpec(1, "model", "hash", Seed: 1, ["a"], [new(Walk, Replicates: 4, 100)], null, false);
        var state = new ComparisonState(spec);
        using var store = Cluster.OpenStore(writing: true);
        store.Comparisons.Add(Id, spec, [1], Update(0));
        store.Comparisons.Add(Id, spec, [1], Update(0));
        var stale = store.Runs.Claim(Id);
        var learned = Update(2) with { Proposals = [new(WarmupEvaluations: 500, plan)] };
        stale.Write(1, learned, state, RunStatus.Running, default);
        stale.Write(1, learned, state, RunStatus.Running, default);
        store.Runs.Claim(Id);
        Assert.Throws<FencedException>(() => stale.Write(2, Update(3), state, RunStatus.Running, default));

        var read = store.Comparisons.Read(Id);
        Assert.Equal(["0", null, "2", null], read.Results[0].Select(result => result?.Failure));
        Assert.Equal(WorkFormat.ToBytes(plan), WorkFormat.ToBytes(read.ProposalFor(500)));
        Assert.Equal(WorkFormat.ToBytes(spec), WorkFormat.ToBytes(read.Spec));
        Assert.Equal(2, store.Runs.Find(Id).Iterations);

        ComparisonUpdate Update(int replicate)
        {
            var update = new ComparisonUpdate(null, [new(0, replicate, [Replicate.Failed($"{replicate}")])]);
            state.Add(update);
            return update;
        }
    }

    [Fact]
    public async Task A_commit_that_fails_halfway_leaves_nothing()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        writer.Write(commits[0]);
        var failing = commits[1] with { Times = () => throw new DivideByZeroException() };
        Assert.Throws<DivideByZeroException>(() => writer.Write(failing));
        HoldsUpTo(commits, 1);
        writer.Write(commits[1]);
        HoldsUpTo(commits, 2);
    }

    [Fact]
    public async Task Readers_and_the_writer_do_not_wait_for_each_other()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        writer.Write(commits[0]);
        using var early = RunReader.Open(Cluster, Id);

        // The times are read inside the commit's transaction.
        writer.Write(commits[1] with
        {
            Times = () =>
            {
                HoldsUpTo(commits, 1);
                return default;
            },
        });
        Assert.Equal(DrawsOf(commits.Take(1), 0), early.Chain(0).SelectMany(piece => piece));
    }

    [Fact]
    public async Task Progress_clears_the_attempts_and_a_run_without_a_coordinator_is_stopped()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        store.Runs.SetAttempts(Id, 3);
        writer.Write(commits[0]);
        Assert.Equal(0, store.Runs.Running().Single().Attempts);
        store.Runs.SetAttempts(Id, 3);
        writer.Write(commits[0] with { Number = 2, NewDraws = [] });
        Assert.Equal(3, store.Runs.Running().Single().Attempts);

        Assert.Equal(RunStatus.Stopped, ClusterJobs.List(Cluster).Single().Row.Status);
        store.Leases.Acquire(LeaseTable.Coordinator, "a", TimeSpan.FromHours(1));
        Assert.Equal(RunStatus.Running, ClusterJobs.List(Cluster).Single().Row.Status);
    }

    [Fact]
    public async Task A_missing_or_altered_draw_is_reported()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        commits.ForEach(writer.Write);
        store.Use(sql => sql.Execute("DELETE FROM draws WHERE chain = 1 AND first = 100"));
        using var reader = RunReader.Open(Cluster, Id);
        Assert.Contains("draw 101 of chain 2 is missing", Assert.Throws<InputException>(() => reader.Chain(1).ToList()).Message);
        var zeros = new byte[store.Runs.Draws(Id, 2, 0)[0].Numbers.Length];
        store.Use(sql => sql.Execute("UPDATE draws SET numbers = @p0 WHERE chain = 2 AND first = 0", zeros));
        Assert.Contains("checksum", Assert.Throws<InputException>(() => reader.Chain(2).ToList()).Message);
    }

    [Fact]
    public void A_newer_format_is_refused()
    {
        using var store = Cluster.OpenStore(writing: true);
        store.Use(sql => sql.Execute("UPDATE store SET format = 2"));
        foreach (var writing in (bool[])[true, false])
            Assert.Contains("newer version", Assert.Throws<InputException>(() => Cluster.OpenStore(writing)).Message);
        Assert.Equal(2L, store.Use(sql => sql.Scalar("SELECT format FROM store")));
    }

    [Fact]
    public async Task A_lease_has_one_owner_until_it_ends()
    {
        var cluster = Cluster;
        var hour = TimeSpan.FromHours(1);
        var won = await Task.WhenAll(Enumerable.Range(0, 6).Select(rival => ComputeThreads.Run(() =>
        {
            using var own = cluster.OpenStore(writing: true);
            return own.Leases.Acquire("lease", $"{rival}", hour);
        })));
        Assert.Single(won, true);

        using var store = Cluster.OpenStore(writing: true);
        var leases = store.Leases;
        var winner = $"{Array.IndexOf(won, true)}";
        leases.Release("lease", "another");
        Assert.Equal(winner, leases.Owner("lease"));
        Assert.True(leases.Acquire("lease", winner, -hour));
        Assert.Equal((null, winner), (leases.Owner("lease"), leases.Owner("lease", 2 * hour)));
        Assert.True(leases.Acquire("lease", "next", hour));
        leases.Release("lease", "next");
        Assert.True(leases.Acquire("lease", "last", hour));
    }

    /// <summary>Three commits of a real run, of 100 iterations each.</summary>
    private protected static async Task<List<Commit>> Commits()
    {
        using var worker = Normal.Load().NewWorker();
        var commits = new List<Commit>();
        for (var number = 1; number <= 3; number++)
        {
            var options = Walk with { Iterations = 100 * number };
            var run = new Run(options, worker, new InlineWorkers(worker), commits.LastOrDefault()?.Checkpoint);
            await run.Execute(() => default, Cancellation);
            var (checkpoint, draws) = run.Snapshot();
            var status = number == 3 ? RunStatus.Complete : RunStatus.Running;
            commits.Add(new(number, checkpoint, draws, status, null, () => new(1.5, 2.5)));
        }
        return commits;
    }

    private protected Store Started(List<Commit> commits, out RunWriter writer)
    {
        var store = Cluster.OpenStore(writing: true);
        store.Runs.Add(Id, Spec, [1], commits[0].Checkpoint);
        writer = store.Runs.Claim(Id);
        return store;
    }

    private protected void HoldsUpTo(List<Commit> commits, int count)
    {
        using var reader = RunReader.Open(Cluster, Id);
        using var store = Cluster.OpenStore(writing: false);
        Assert.Equal(100 * count, reader.Checkpoint.Iterations);
        Assert.Equal(DrawsOf(commits.Take(count), 2), reader.Chain(2).SelectMany(piece => piece));
        Assert.Empty(store.Runs.Draws(Id, 2, 100 * count));
    }

    static IEnumerable<double> DrawsOf(IEnumerable<Commit> commits, int chain) => commits
        .SelectMany(commit => commit.NewDraws)
        .SelectMany(draws => Enumerable.Range(0, draws.Count).SelectMany(draw => draws[draw, chain].ToArray()));

    sealed class NormalWithGradient : IModel, IGradient
    {
        public IReadOnlyList<Parameter> Parameters => [new("a")];

        public Real LogDensity(ReadOnlySpan<Real> p) => -p[0] * p[0] / 2;

        public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient) => gradient[0] = -p[0];
    }
}

public class SqliteStoreTests : StoreTests
{
    protected override string? Url => null;
}
