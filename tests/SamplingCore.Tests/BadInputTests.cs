using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class BadInputTests
{
    static readonly Dictionary<string, SamplerOptions> Refused = new()
    {
        ["Did you mean 'imtm'?"] = new() { Sampler = "imtn" },
        ["Did you mean 'shared'?"] = new() { Recycling = "shraed" },
        ["cannot be shared"] = new() { Sampler = "mh", Recycling = "shared" },
        ["use mh, mtm, ensemble or drm"] = new() { Sampler = "imtm", Proposal = "walk:sd=1" },
        ["For several, use mtm"] = new() { Sampler = "mh", Tries = 4 },
        ["OBMC weights are exact only with a symmetric proposal"] =
            new() { Sampler = "mtm", Variant = "obmc", Proposal = "gaussian" },
        ["or the variant product"] = new() { Sampler = "ensemble", Proposal = "langevin" },
        ["needs a state-space model"] = new() { Sampler = "pmmh" },
        ["belong to state-space models"] = new() { Particles = 10 },
        ["no test to share"] = new() { Sampler = "iensemble", Recycling = "shared-accept" },
        ["do not divide into groups of 3"] = new() { Recycling = "shared", Chains = 8, GroupSize = 3 },
        ["has no key 'sigma'"] = new() { Proposal = "gaussian:sigma=2" },
        ["sd must be positive"] = new() { Proposal = "gaussian:sd=0" },
        ["decimals take a point"] = new() { Proposal = "gaussian:sd=1,5" },
        ["mean has 2 values"] = new() { Proposal = "gaussian:mean=1;2" },
        ["The chains must be from 1"] = new() { Chains = 0 },
        ["numbers at once"] = new() { Chains = 100_000, Tries = 100_000 },
        ["not both"] = new() { Iterations = 5, UntilEss = 5 },
        ["ITryWeights"] = new() { Sampler = "mtm", Variant = "model" },
        ["upper is missing"] = new() { Proposal = "gaussian", Start = "uniform:lower=1" },
    };

    public static TheoryData<string> Messages => [.. Refused.Keys];

    [Theory, MemberData(nameof(Messages))]
    public void Options_that_cannot_work_are_refused_before_any_evaluation(string message)
    {
        var options = Refused[message] with { Seed = 1 };
        Assert.Contains(message, Refusal(() => Planner.Draft(options, WorkerOf(new SkewedTarget()))));
    }

    [Fact]
    public void A_path_sampler_asks_for_its_parameters() =>
        Assert.Contains("--set a=VALUE", Refusal(() => Sample(new SkewedPath(), new() { Sampler = "pmh" })));

    [Fact]
    public void A_model_that_describes_itself_badly_is_refused()
    {
        string Message(params Parameter[] parameters) => Refusal(() => Target.Of(new Known(parameters, p => 0, [], [])));
        Assert.Contains("no parameters", Message());
        Assert.Contains("'x' twice", Message(new("x"), new("x")));
        Assert.Contains("not below", Message(new Parameter("x", 2, 1)));
    }

    [Theory]
    [InlineData("auto", null)]
    [InlineData("mala", "walk:sd=3")]
    [InlineData("imtm", "gaussian:sd=3")]
    [InlineData("drm", "walk:sd=3")]
    public void The_density_is_never_called_out_of_bounds(string sampler, string? proposal)
    {
        static Real Flat(ReadOnlySpan<Real> p) =>
            ((p[0] > 1) & (p[0] < 2)).All ? 0 : throw new InvalidOperationException("outside");
        var model = new Known([new("x", 1, 2)], Flat, [], []);
        var found = Estimate(model, new() { Sampler = sampler, Proposal = proposal, Iterations = 1000 }).Quantities[0];
        Agrees(1.5, (found.Mean, found.Mcse), "mean");
    }

    [Fact]
    public void NaN_is_a_counted_rejection()
    {
        var run = Sample(new Known([new("x")], p => Real.Log(p[0]) - p[0], [], []), new());
        var found = Estimates.Of(run);
        Agrees(2, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Assert.True(run.Effort.NaNs > 0 && run.Effort.NaNPoint![0] < 0);
        Warns("points, which were rejected. One is (x = -", found);
    }

    [Theory]
    [InlineData(true, "threw InvalidOperationException at (x = 3.")]
    [InlineData(false, "+infinity at (x = 3.")]
    public void A_throw_or_an_infinite_density_names_the_point(bool throws, string message)
    {
        var model = new Known([new("x")], p => throws && (Real.Floor(p[0]) == 3).Any
            ? throw new InvalidOperationException("too far")
            : Real.Select(Real.Floor(p[0]) == 3, double.PositiveInfinity, -p[0] * p[0]), [], []);
        Assert.Contains(message, Assert.Throws<RunException>(() => Sample(model, new() { Proposal = "gaussian" })).Message);
    }

    [Fact]
    public void Bad_starts_do_not_stop_the_other_chains()
    {
        var model = new Known([new("x")], p => LogPdf.Uniform(p[0], 1.9, 2), [], []);
        var run = Sample(model, new() { Sampler = "mh", Proposal = "walk:sd=0.1", Iterations = 1, Warmup = 0 });
        Assert.All(run.Sampled!.Sketch.Values, x => Assert.InRange(x, 1.9, 2));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("gaussian")]
    public void No_finite_point_is_a_prompt_error(string proposal)
    {
        var calls = 0;
        var model = new Known([new("x")], p => ++calls * double.NaN, [], []);
        Assert.Contains("gave NaN, such as (x = ", Refusal(() => Sample(model, new() { Proposal = proposal })));
        Assert.InRange(calls * Real.Lanes, 1, 50_000);
    }

    [Fact]
    public void A_run_whose_budget_ends_first_says_so()
    {
        var run = Sample(new SkewedTarget(), new() { Sampler = "mh", Proposal = "walk:sd=0.001", MaxEvaluations = 100_000 });
        Assert.Equal(Ending.Budget, run.Ending);
        Assert.InRange(run.Effort.Evaluations, 99_000, 100_000);
        Assert.Contains("has not converged: its budget ended", Estimates.Of(run).Warnings[0]);
    }

    static string Refusal(Func<object> attempt) => Assert.Throws<InputException>(attempt).Message;
}
