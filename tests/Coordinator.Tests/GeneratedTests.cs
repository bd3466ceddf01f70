using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace ActorMcmc.Coordinator.Tests;

public sealed class GeneratedTests : WithFolder
{
    // Enough for several tiles across, the last of them narrower.
    const int Wide = 400;

    static readonly SamplerOptions Sets =
        new() { Seed = 1, Sampler = "imtm", Proposal = "gaussian:mean=0,sd=2", Chains = 4, Tries = 4, UntilEss = 500 };

    [Fact]
    public async Task They_change_nothing_of_the_run_and_each_stored_draw_gets_its_own_once()
    {
        var calls = 0;
        var model = new Predicting(Wide) { BeforeGenerating = () => Interlocked.Increment(ref calls) }.AsModel();
        var plain = await Sample(Normal, Sets);
        var summary = await Sample(model, Sets, new() { Threads = 2, Output = In("run") });

        Assert.Equal(plain.Evaluations, summary.Evaluations);
        Assert.Equal(plain.Draws("a"), summary.Draws("x"));
        Assert.Equal(All(summary, "x").Length, calls);
        Assert.Equal(All(summary, "x").Select(x => x + Wide), All(summary, $"plus[{Wide}]"));
        Assert.Distinct(All(summary, "u"));
        Assert.Equal(All(summary, "u").Average(), summary["u"].Mean, tolerance: 1e-12);
        Assert.Equal(summary["x"].Rhat, summary["plus[1]"].Rhat, tolerance: 1e-3);
        Assert.Equal(summary.DrawsSha256, (await Sample(model, Sets, new() { Threads = 1 })).DrawsSha256);

        Results.Export(In("run"), ExportFormat.Csv, In("draws.csv"), Cancellation);
        var cells = File.ReadLines(In("draws.csv")).Skip(1).SelectMany(line => line.Split(',').Skip(2));
        double[] numbers = [.. cells.Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes<double>(numbers))), summary.DrawsSha256);
    }

    [Fact]
    public async Task An_extended_run_has_the_values_of_one_that_was_never_stopped()
    {
        var model = new Predicting().AsModel();
        var first = await Sample(model, Walk, new() { Output = In("run") });

        // Past the sketch's capacity, so that the statistics take only some of the stored draws.
        var extended = await Resume(In("run"), new() { Model = model, Iterations = 6000 });

        Assert.Equal((await Sample(model, Walk with { Iterations = 6000 })).DrawsSha256, extended.DrawsSha256);
        Assert.Equal(first.Draws("u")[2][1], extended.Draws("u")[2][0]);
        Assert.Equal(All(extended, "x").Select(x => x + 2), All(extended, "plus[2]"));
    }

    [Fact]
    public async Task A_stop_or_a_fault_while_generating_keeps_the_draws_and_a_resume_finishes()
    {
        using var stop = new CancellationTokenSource();
        var stopping = new Predicting { BeforeGenerating = stop.Cancel }.AsModel();
        var stopped = await Mcmc.SampleAsync(stopping, Sets, new() { Output = In("run") }, stop.Token);
        Assert.Equal("stopped", stopped.Status);
        Assert.Equal(["x"], stopped.Parameters.Select(estimate => estimate.Name));
        Assert.Contains(stopped.Notes, note => note.Contains("generated quantities are left out"));

        var faulty = new Predicting { BeforeGenerating = () => throw new FormatException("No way.") }.AsModel();
        var failure = await Assert.ThrowsAsync<RunException>(() => Resume(In("run"), new() { Model = faulty }));
        Assert.Contains("The model's Generate threw FormatException at (x = ", failure.Message);
        Assert.Equal("failed", Results.Summarize(In("run")).Status);

        var model = new Predicting().AsModel();
        var finished = await Resume(In("run"), new() { Model = model });
        Assert.Equal(("complete", stopped.Evaluations), (finished.Status, finished.Evaluations));
        Assert.Equal((await Sample(model, Sets)).DrawsSha256, finished.DrawsSha256);
    }

    [Fact]
    public async Task A_run_that_stops_at_its_time_limit_has_them_too()
    {
        var endless = Walk with { Iterations = 1_000_000_000_000, Thin = null };
        var summary = await Sample(new Predicting().AsModel(), endless, new() { MaxTime = TimeSpan.FromSeconds(1) });

        Assert.Equal("stopped", summary.Status);
        Assert.Equal(All(summary, "x").Select(x => x + 1), All(summary, "plus[1]"));
    }

    // The draws are enough for their pieces to outnumber the calls that a timer remembers. The threads only shorten the sleep.
    [Fact]
    public async Task Slow_ones_do_not_make_the_model_seem_costly()
    {
        var reports = new Reports();
        var model = new Predicting { BeforeGenerating = () => Thread.Sleep(2) }.AsModel();

        await Sample(model, new() { Seed = 1, Chains = 4, Iterations = 2000 }, new() { Threads = 16, Progress = reports });

        Assert.Equal((2000, false), (reports.Last.Iterations, reports.Last.SuggestsCostly));
    }

    [Fact]
    public async Task A_reweighting_has_the_new_models_values()
    {
        await Sample(new Predicting(shifts: 1).AsModel(), Sets, new() { Output = In("run") });
        var moved = new Predicting(shifts: 3, derived: 200) { Mean = 0.3 }.AsModel();

        var summary = await Mcmc.ReweightAsync(In("run"), moved, cancellation: Cancellation);

        Assert.Equal(All(summary, "x").Select(x => x + 3), All(summary, "plus[3]"));
        Assert.Equal(All(summary, "x").Select(x => 200 * x), All(summary, "times[200]"));
        Assert.Equal(3.3, summary["plus[3]"].Mean, tolerance: 4 * summary["plus[3]"].McseMean);
    }

    [Theory]
    [InlineData("imtm", "gaussian:mean=0,sd=2")]
    [InlineData("gms", "gaussian:mean=0,sd=2")]
    [InlineData("hmc", "leapfrog:sd=0.3,steps=4")]
    public async Task Many_derived_quantities_are_treated_as_generated(string sampler, string proposal)
    {
        const int Many = DeferredDerived.Threshold + 1;
        var options = Walk with { Sampler = sampler, Proposal = proposal, Thin = null };
        var few = await Sample(new Predicting(derived: Many - 1).AsModel(), options);
        var many = await Sample(new Predicting(derived: Many).AsModel(), options);

        Assert.Equal((Many, 1), (few.Plan!.Names.Length, many.Plan!.Names.Length));
        Assert.Equal(All(few, "times[100]"), All(many, "times[100]"));
        Assert.Equal(All(few, "u"), All(many, "u"));
        Assert.DoesNotContain(few.Notes, note => note.Contains("treated as generated"));
        Assert.Contains(many.Notes, note => note.Contains("treated as generated"));
    }

    [Fact]
    public async Task A_run_that_was_stored_with_no_such_limit_goes_on_carrying_them()
    {
        var model = new Predicting(derived: 200).AsModel();
        var spec = new RunSpec(Walk, "earlier", ModelHash: null, Command: null, Earlier: null, TimeLimit: null);
        LocalRuns.Start(new(In("run")), model, spec, new(), Cancellation);

        var resumed = await Resume(In("run"), new() { Model = model, Iterations = 200 });

        Assert.Equal(201, resumed.Plan!.Names.Length);
    }

    [Fact]
    public async Task Values_too_many_to_hold_are_read_from_the_folder_and_a_missing_tile_is_damage()
    {
        var summary = await Sample(new Predicting(8000).AsModel(), Walk, new() { Output = In("run") });
        Assert.Equal(All(summary, "x").Select(x => x + 7000), All(summary, "plus[7000]"));

        using (var store = SqliteStore.ForWriting(new RunFolder(In("run")).StoreFile, create: false))
            store.Use(sql => sql.Execute("DELETE FROM draws WHERE chain = @p0 AND first = 0", GeneratedRows.FirstBandKey + 1));

        Assert.Contains("generated values are missing", Assert.Throws<InputException>(() => summary.Draws("u")).Message);
        Assert.Throws<InputException>(() => Results.Export(In("run"), ExportFormat.Csv, In("draws.csv"), Cancellation));
    }

    [Fact]
    public async Task Constant_infinite_and_unset_values_harm_nothing()
    {
        var summary = await Sample(Model.FromObject(new Awkward()), Sets, new() { Output = In("run") });
        Results.Report(In("run"), In("report.html"));

        Assert.Empty(summary.Warnings);
        Assert.Equal((0.1, 0, 0.1), (summary["constant"].Mean, summary["constant"].Sd, summary["constant"].Q95));
        Assert.Equal(double.NegativeInfinity, summary["infinite"].Mean);
        Assert.Equal(summary["x"].Q95, summary["infinite"].Q95);
        Assert.All([summary["unset"].Mean, summary["unset"].Q50], figure => Assert.Equal(double.NaN, figure));
        Assert.Contains("infinite", File.ReadAllText(In("report.html")));
    }

    // Chains that share candidates are often at the same point. Taken as independent, these errors would be a third as large.
    [Fact]
    [Trait("Category", "Full")]
    public async Task Errors_are_honest_when_chains_share_candidates()
    {
        const int Runs = 100;
        var shared = Sets with { Recycling = "shared", Chains = 64, UntilEss = null, Iterations = 200 };
        var squares = 0.0;
        for (var seed = 0; seed < Runs; seed++)
        {
            var estimate = (await Sample(new Predicting().AsModel(), shared with { Seed = (ulong)seed }))["plus[1]"];
            squares += Math.Pow((estimate.Mean - 1) / estimate.McseMean, 2);
        }
        Assert.InRange(Math.Sqrt(squares / Runs), 0.7, 1.25);
    }

    [Fact]
    public async Task A_state_space_model_is_given_its_parameters_and_then_its_path()
    {
        var options = Walk with { Sampler = "pmmh", Particles = 16, Iterations = 20 };
        var summary = await Sample(Model.FromFactory(() => new Drifting()), options);

        Assert.Equal(All(summary, "drift").Zip(All(summary, "x[3]"), (drift, last) => drift + last), All(summary, "next"));
    }

    static double[] All(Summary summary, string name) => [.. summary.Draws(name).SelectMany(chain => chain)];

    sealed class Awkward : IScalarModel, IGenerator
    {
        public IReadOnlyList<Parameter> Parameters => [new("x")];

        public IReadOnlyList<string> Generated => ["constant", "infinite", "unset"];

        public double LogDensity(ReadOnlySpan<double> p) => -p[0] * p[0] / 2;

        public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated)
        {
            generated[0] = 0.1;
            generated[1] = p[0] < -2 ? double.NegativeInfinity : p[0];
        }
    }

    sealed class Drifting : IStateSpaceModel, IGenerator
    {
        public IReadOnlyList<Parameter> Parameters => [new("drift", -1, 1)];

        public IReadOnlyList<string> States => ["x"];

        public IReadOnlyList<string> Generated => ["next"];

        public int Steps => 3;

        public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
            state[0] = previous[0] + p[0] + noise.Normal();

        public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) => -state[0] * state[0] / 2;

        public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated) => generated[0] = p[0] + p[^1];
    }
}
