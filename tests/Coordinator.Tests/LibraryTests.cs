namespace ActorMcmc.Coordinator.Tests;

public class LibraryTests : WithFolder
{
    static readonly SamplerOptions Endless = Walk with { Iterations = 1_000_000_000, Thin = null };

    [Theory]
    [InlineData(1)]
    [InlineData(900)]
    [InlineData(20_000)]
    public async Task A_run_that_is_cancelled_at_any_evaluation_resumes_to_the_same_draws(int evaluation)
    {
        using var stop = new CancellationTokenSource();
        var options =
            new SamplerOptions { Seed = 0, Chains = 4, Tries = 4, WarmupEvaluations = 3000, Iterations = 3000, Thin = 1 };
        var stopped = await Mcmc.SampleAsync(Counting(evaluation, stop.Cancel), options, new() { Output = Folder }, stop.Token);
        Assert.Equal("stopped", stopped.Status);
        var resumed = await Resume(Folder, new() { Model = Counting(), Threads = 3 });
        var whole = await Sample(Counting(), options);
        Assert.Equal("complete", resumed.Status);
        Assert.Equal((whole.DrawsSha256, whole.Evaluations), (resumed.DrawsSha256, resumed.Evaluations));
    }

    [Fact]
    public async Task A_model_that_throws_fails_the_run_and_its_checkpoint_is_resumed()
    {
        var options = Walk with { Iterations = 20_000 };
        var failing = Counting(50_000, () => throw new InvalidOperationException("out of fuel"));
        var error = await Assert.ThrowsAsync<RunException>(() => Sample(failing, options, new() { Output = Folder }));
        Assert.Contains("out of fuel", error.Message);
        Assert.Equal(("failed", error.Message), (Results.Summarize(Folder).Status, Results.Summarize(Folder).Error));
        Assert.Equal(
            (await Sample(Counting(), options)).DrawsSha256,
            (await Resume(Folder, new() { Model = Counting() })).DrawsSha256);
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task Five_hundred_and_five_hundred_more_are_a_thousand_even_when_the_file_is_gone()
    {
        var (model, options) = SamplerCases.Get("imtm shared", Folder);
        await Sample(model, options with { Iterations = 500 }, new() { Output = In("run") });
        File.Delete(In("banana.cs"));
        var extended = await Resume(In("run"), new() { Iterations = 1000 });
        Assert.Equal((await Sample(model, options with { Iterations = 1000 })).DrawsSha256, extended.DrawsSha256);

        await Refusal(() => Resume(In("run"), new() { Iterations = 10 }));
        var another = new ResumeOptions { Iterations = 2000, Model = Model.FromFile("wsn") };
        Assert.Contains("not the stored run's", await Refusal(() => Resume(In("run"), another)));
        Assert.Equal(extended.ToJson(), (await Resume(In("run"))).ToJson());
    }

    [Fact]
    public async Task A_run_that_is_going_can_be_read_but_neither_replaced_nor_advanced_twice()
    {
        using var stop = new CancellationTokenSource();
        var reports = new Reports();
        var going = Mcmc.SampleAsync(Normal, Endless, new() { Output = Folder, Progress = reports, Threads = 1 }, stop.Token);
        try
        {
            Wait.Until("it has committed", () => reports.Last.Iterations > 0 && Results.Summarize(Folder).Iterations > 0);
            Assert.Equal(("running", Endless.Iterations), (Results.Summarize(Folder).Status, reports.Last.Goal));
            Assert.Contains("Another process", await Refusal(() => Resume(Folder, new() { Model = Normal })));
            Assert.Contains("never overwritten", await Refusal(() => Sample(Normal, Walk, new() { Output = Folder })));
        }
        finally
        {
            await stop.CancelAsync();
        }
        Assert.Equal("stopped", (await going).Status);
    }

    [Fact]
    public async Task A_time_limit_stops_the_run_and_a_function_must_be_given_again()
    {
        var stopped = await Sample(Normal, Endless, new() { Output = Folder, MaxTime = TimeSpan.FromMilliseconds(50) });
        Assert.Equal("stopped", stopped.Status);
        Assert.Contains("ResumeOptions.Model", await Refusal(() => Resume(Folder)));
    }

    [Fact]
    public async Task A_refused_run_leaves_nothing()
    {
        var nowhere = Model.FromScalarDensity([new("a")], _ => double.NegativeInfinity);
        var host = new RunOptions { Output = In("run") };
        Assert.Contains("density is zero", await Refusal(() => Sample(nowhere, Walk, host)));
        Assert.Contains("no-such-sampler", await Refusal(() => Sample(Normal, Walk with { Sampler = "no-such-sampler" }, host)));
        Assert.Contains("threads must be", await Refusal(() => Sample(Normal, Walk, host with { Threads = 0 })));
        Assert.Contains("time limit must be", await Refusal(() => Sample(Normal, Walk, host with { MaxTime = TimeSpan.Zero })));
        var cancelled = new CancellationToken(canceled: true);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Mcmc.SampleAsync(Normal, Walk, host, cancelled));
        Assert.Empty(Directory.GetFileSystemEntries(Folder));
    }

    [Fact]
    public async Task Runs_in_one_process_keep_apart_and_a_drawn_seed_repeats_its_run()
    {
        var first = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Sample(Normal, Walk with { Seed = null })));
        Assert.Equal(4, first.DistinctBy(run => run.DrawsSha256).Count());
        foreach (var run in first)
            Assert.Equal(run.DrawsSha256, (await Sample(Normal, Walk with { Seed = run.Seed })).DrawsSha256);
    }

    static Model Counting(int evaluation = 0, Action? then = null) => Model.FromScalarDensity([new("a")], p =>
    {
        if (Interlocked.Decrement(ref evaluation) == 0)
            then();
        return -p[0] * p[0];
    });
}
