using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The default run on models as people write them.</summary>
public class AwkwardModelTests
{
    // A case makes about a hundred comparisons, and at 5 errors they raise a false alarm as often as one does at 4.
    const double ErrorsOverSeeds = 5;

    const string FarRegion = "leaves out a far region";

    static readonly string[] QuickCases =
    [
        "tiny-units-line", "tiny-units-line-with-start", "huge-units-line", "huge-units-line-unbounded",
        "wide-bounds-peak", "wide-bounds-second-mode", "finite-penalty", "needle-on-flat-floor", "tiny-units-ordered",
    ];

    public static TheoryData<string> Cases => [.. QuickCases];

    [Theory, MemberData(nameof(Cases))]
    public void The_default_run_is_right(string name) => IsRight(AwkwardTargets.Named(name), seed: 0);

    [Theory, MemberData(nameof(Cases)), Trait("Category", "Full")]
    public void It_is_right_on_nine_more_seeds(string name)
    {
        for (var seed = 1ul; seed < 10; seed++)
            IsRight(AwkwardTargets.Named(name), seed, ErrorsOverSeeds);
    }

    // The search begins at 1, where the density is flat. On a log scale round that, one seed in ten misses the peak.
    [Fact]
    public void A_huge_range_that_is_flat_at_its_bound_is_searched_whole()
    {
        var plan = Sample(AwkwardTargets.Named("wide-bounds-peak"), new() { Iterations = 1 }).Plan!;
        Assert.Equal(new(0, 5e22), plan.Axes![0]);
    }

    [Theory]
    [InlineData(0, double.PositiveInfinity, 1)]
    [InlineData(double.NegativeInfinity, 0, -1)]
    public void Mass_that_is_flat_up_to_a_bound_is_placed_by_its_width(double lower, double upper, double side)
    {
        var parameter = new Parameter("x", lower, upper);
        var choice = AxisChoice.For(parameter, Axis.FromBounds(parameter), value: side, width: 1e22);
        Close(0, choice.Near.ToCoordinate(side * 1e22), 1e-9);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("finite-penalty-1e10")]
    [InlineData("finite-penalty-min")]
    [InlineData("infinite-penalty")]
    public void Every_constant_penalty_gives_the_same_draws(string name) => Identical(
        Sample(AwkwardTargets.Named("finite-penalty"), new() { Iterations = 10 }).Sampled!.Sketch.Values.ToArray(),
        Sample(AwkwardTargets.Named(name), new() { Iterations = 10 }).Sampled!.Sketch.Values.ToArray());

    [Theory, Trait("Category", "Full")]
    [InlineData("steep-penalty")]
    [InlineData("sloping-penalty")]
    [InlineData("two-changepoints")]
    public void Sloping_penalties_and_far_small_modes_are_right(string name)
    {
        for (var seed = 0ul; seed < 3; seed++)
            IsRight(AwkwardTargets.Named(name), seed, ErrorsOverSeeds);
    }

    // The low peaks would make the frequency's sd some 20 times that of the main one, which is what the warning says.
    [Fact, Trait("Category", "Full")]
    public void A_period_search_finds_its_peak_on_ten_seeds()
    {
        var model = AwkwardTargets.Named("period-search");
        for (var seed = 0ul; seed < 10; seed++)
        {
            var run = Sample(model, new() { Seed = seed });
            Assert.Equal(Ending.Converged, run.Ending);
            HasMoments(model, Estimates.Of(run), ErrorsOverSeeds);
            Warns($"frequency {FarRegion}", Estimates.Of(run));
        }
    }

    // Without the small mode the sd is 0.14. The far ends of the ridge are missed, so standard errors cannot be the judge.
    [Fact, Trait("Category", "Full")]
    public void Rosenbrocks_small_mode_is_sampled()
    {
        var model = AwkwardTargets.Named("rosenbrock10");
        for (var seed = 0ul; seed < 3; seed++)
            Close(model.Sds[0], Estimate(model, new() { Seed = seed, Iterations = 500 }).Quantities[0].Sd, 0.1 * model.Sds[0]);
    }

    // With the second seed no surveyed point is out of reach, and a long tail is the only sign.
    [Theory]
    [InlineData(0ul)]
    [InlineData(3ul)]
    public void A_thin_ridge_that_decides_a_standard_deviation_gets_a_warning(ulong seed)
    {
        var found = Estimate(AwkwardTargets.Named("dugongs"), new() { Seed = seed });
        Warns(FarRegion, found);
        Warns("The standard deviation of alpha", found);
    }

    [Theory]
    [InlineData(0, 10)]
    [Trait("Category", "Full")]
    public void Units_offsets_and_bounds_change_neither_the_answer_nor_the_cost(int first, int count)
    {
        for (var seed = first; seed < first + count; seed++)
        {
            var random = new Random(seed);
            var plain = AwkwardTargets.Random(random);
            var usual = Sample(plain, new() { Seed = (ulong)seed }).Effort.Evaluations;
            var run = IsRight(AwkwardTargets.InRandomUnits(plain, random), (ulong)seed, ErrorsOverSeeds);
            Assert.InRange(run.Effort.Evaluations, 1, 2 * usual);
        }
    }

    [Fact, Trait("Category", "Full")]
    public void That_holds_for_many_more_posteriors() => Units_offsets_and_bounds_change_neither_the_answer_nor_the_cost(10, 70);

    [Fact, Trait("Category", "Full")]
    public void An_easy_posterior_neither_warns_nor_starts_afresh_on_100_seeds()
    {
        for (var seed = 0ul; seed < 100; seed++)
        {
            var run = Sample(AwkwardTargets.Named("line"), new() { Seed = seed });
            Assert.Empty(Estimates.Of(run).Warnings);
            Assert.Equal(0, run.FreshStarts);
        }
    }

    [Theory]
    [InlineData("line", 100, false)]
    [InlineData("rosenbrock10", 100, false)]
    [InlineData("dugongs", 100, false)]
    [InlineData("tiny-units-line", 400, true)]
    [InlineData("huge-units-line", 400, true)]
    public async Task A_frugal_search_for_units_is_short(string name, int maxEvaluations, bool rescales)
    {
        var target = Target.Of(AwkwardTargets.Named(name));
        var batches = 0;
        var search = new ScaleSearch(new(target.Shape.Parameters, unconstrained: true), NewContext, long.MaxValue);

        Assert.Equal(rescales, await search.Run(start: null, isFrugal: true) is not null);
        Assert.InRange(search.Used, 1, maxEvaluations);
        Assert.True(rescales || batches <= 2);

        WarmUpContext NewContext(Axis[] axes) =>
            new(new(target, new(target.Shape.Parameters, unconstrained: true, axes), new(), Evaluate), new(1), 0);

        ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
        {
            batches++;
            return new(target.Evaluate(query, inputs, outputs));
        }
    }

    [Fact]
    public void A_density_that_underflows_at_every_ordinary_point_is_found()
    {
        static double LogOfPdf(ReadOnlySpan<double> p) => Math.Log(Math.Exp(-0.5 * (p[0] - 50) * (p[0] - 50)));
        IsRight(new KnownScalar([new("x")], LogOfPdf, [50], [1]).InUnits([1e-30], [0]), seed: 0);
    }

    [Fact]
    public async Task An_earlier_proposal_brings_its_axes()
    {
        var model = AwkwardTargets.Named("tiny-units-line");
        var earlier = Sample(model, new() { Iterations = 1 }).Plan!;
        var worker = WorkerOf(model);
        var run = new Run(new() { Seed = 2 }, worker, new InlineWorkers(worker)) { Earlier = earlier };
        await run.Execute(() => default, TestContext.Current.CancellationToken);

        Assert.Equal(0, run.Snapshot().Checkpoint.FreshStarts);
        HasMoments(model, Estimates.Of(run.Snapshot().Checkpoint), errors: 4);
    }

    [Fact]
    public void A_needle_that_the_warm_up_missed_is_learned_from_sampling()
    {
        var model = AwkwardTargets.Named("needle-on-flat-floor");
        var run = Sample(model, AwkwardTargets.MissingTheNeedle with { Seed = 0 });

        Assert.Equal((1, Ending.Converged), (run.FreshStarts, run.Ending));

        // A capped warm-up does not look for far mass, and the floor has 2% of the needle's sd. So this judges the means.
        foreach (var (d, q) in Estimates.Of(run).Quantities.Index())
            Agrees(model.Means[d], (q.Mean, q.Mcse), $"mean of {q.Name}");
    }

    [Fact]
    public void A_plan_that_the_release_stored_never_starts_afresh()
    {
        var model = AwkwardTargets.Named("needle-on-flat-floor");
        var begun = Sample(model, AwkwardTargets.MissingTheNeedle with { Seed = 0, Iterations = 1 });
        var released = begun with { Plan = begun.Plan! with { Relearnings = null } };
        var longer = begun.Options with { Iterations = 600 };

        Assert.Equal(1, Extend(begun).FreshStarts);
        Assert.Equal(0, Extend(released).FreshStarts);

        Checkpoint Extend(Checkpoint from) =>
            InlineWorkers.Sample(longer, WorkerOf(model), from, TestContext.Current.CancellationToken);
    }

    [Fact]
    public void A_penalty_everywhere_is_named()
    {
        var model = new KnownScalar([new("x", 0, 1), new("y")], _ => -1e30, [], []);
        Assert.StartsWith("Every point gave the same value, -1E+30,", Refusal(model, new()));
    }

    [Theory]
    [InlineData("point:at=-5", "density is zero at the --start point, (a = -5).")]
    [InlineData("uniform:lower=-5,upper=-4", "every point tried in the --start box, such as (a = -4.")]
    public void A_start_of_zero_density_is_named(string start, string message)
    {
        var model = new KnownScalar([new("a")], p => p[0] < 0 ? double.NegativeInfinity : -0.5 * p[0] * p[0], [], []);
        Assert.Contains(message, Refusal(model, new() { Sampler = "mh", Proposal = "walk:sd=1", Start = start }));
    }

    [Fact]
    public void An_r_hat_that_cannot_be_computed_gets_a_warning() =>
        Warns("R-hat cannot be computed", Estimate(AwkwardTargets.Named("line"), new() { Iterations = 100, Thin = 60 }));

    static string Refusal(object model, SamplerOptions options) =>
        Assert.Throws<InputException>(() => Sample(model, options)).Message;

    static Checkpoint IsRight(KnownScalar model, ulong seed, double errors = 4)
    {
        var run = Sample(model, new() { Seed = seed });
        var found = Estimates.Of(run);
        Assert.Empty(found.Warnings);
        HasMoments(model, found, errors);
        return run;
    }

    static void HasMoments(KnownScalar model, Estimates found, double errors)
    {
        // Wide error bars would agree with anything. The stopping rule promises narrower ones than these.
        const double MaxErrorInSds = 0.025;
        foreach (var (d, q) in found.Quantities.Index())
        {
            Agrees(model.Means[d], (q.Mean, q.Mcse), $"mean of {q.Name}", errors: errors);
            Agrees(model.Sds[d], (q.Sd, q.SdError), $"sd of {q.Name}", errors: errors);
            Assert.InRange(Math.Max(q.Mcse, q.SdError), 0, MaxErrorInSds * q.Sd);
        }
    }
}
