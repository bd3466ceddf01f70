using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>What a trace shows of a model, and what the default sampler makes of that.</summary>
public class TraceFactsTests
{
    static readonly Parameter[] Bounds = [new("x"), new("mu"), new("tau", Lower: 0), new("v"), new("rate", Lower: 0)];

    static readonly double[] Point = [0.7, 0.2, 1.5, -0.6, 2.5];

    // Each has one term, with its effect's place, and its mean and sd at the point.
    static readonly Dictionary<string, (Density Log, int Effect, double Mean, double Sd)> Terms = new()
    {
        ["LogPdf"] = (p => LogPdf.Normal(p[0], p[1], p[2]), 0, 0.2, 1.5),
        ["a variance"] = (p => -Real.Square(p[0] - 3 * p[1] + 1) / (2 * p[2]) - 0.5 * Real.Log(p[2]), 0, -0.4, Math.Sqrt(1.5)),
        ["a precision"] = (p => -0.5 * p[2] * (p[0] - p[1]) * (p[0] - p[1]), 0, 0.2, 1 / Math.Sqrt(1.5)),
        ["a log variance"] = (p => -0.5 * (p[0] * p[0] * Real.Exp(-p[3]) + p[3]), 0, 0, Math.Exp(-0.3)),
        ["a product of scales"] = (p => LogPdf.Normal(p[0], 0, 0.1 * p[2] * p[4]), 0, 0, 0.375),
        ["an autoregression"] = (p => LogPdf.Normal(p[0], p[1] + p[3] * (p[4] - p[1]), p[2]), 0, -1.18, 1.5),
        ["a stationary sd"] = (p => LogPdf.Normal(p[0], p[1], p[2] / Real.Sqrt(1 - p[3] * p[3])), 0, 0.2, 1.5),
        ["Student's t"] = (p => LogPdf.StudentT(p[0], 3, p[1], p[2]), 0, 0.2, 1.5 * Math.Sqrt(0.75)),
        ["log-normal"] = (p => LogPdf.LogNormal(p[4], p[1], p[2]), 4, 0.2, 1.5),
    };

    static readonly Dictionary<string, (Density Log, bool IsConcave)> Shapes = new()
    {
        ["logistic"] = (p => LogPdf.BernoulliLogit(1, p[0] + 2 * p[1]) + LogPdf.Normal(p[0], 0, 2), true),
        ["Poisson"] = (p => LogPdf.Poisson(3, Real.Exp(p[0] - p[1])) - Real.Abs(p[3]) - 0.5 * p[0] * p[0], true),
        ["a rising square"] = (p => 0.5 * p[0] * p[0], false),
        ["probit"] = (p => Real.NormalLogCdf(p[0]) + Real.Log(Real.Logistic(-p[1])), true),
        ["two modes"] = (p => Real.LogSumExp(-Real.Square(p[0] - 3), -Real.Square(p[0] + 3)), false),
        ["a double well"] = (p => -Real.Square(p[0] * p[0] - 1), false),
        ["Cauchy"] = (p => -Real.Log1P(Real.Square(p[0])), false),
        ["a negative weight"] = (p => -2 * -Real.Exp(p[0]), false),
        ["a product"] = (p => -Real.Square(p[0] * p[1] - 1), false),
    };

    public static TheoryData<string> TermNames => [.. Terms.Keys];

    public static TheoryData<string> ShapeNames => [.. Shapes.Keys];

    [Theory, MemberData(nameof(TermNames))]
    public void A_normal_term_is_found_however_it_is_written(string name)
    {
        var (log, effect, mean, sd) = Terms[name];
        var term = Assert.Single(FactsOf(log).NormalTerms);
        var point = new Rows(Point.Length, 1);
        point.SetColumn(0, Point);
        Assert.Equal(effect, term.Value);
        Close(mean, term.Mean.At(point, 0)[0], 1e-12);
        Close(Math.Log(sd), term.LogSd.At(point, 0)[0], 1e-12);
    }

    [Fact]
    public void A_likelihood_a_fixed_prior_and_a_circle_of_terms_are_no_hierarchy()
    {
        Assert.Empty(FactsOf(p => LogPdf.Normal(1, p[0], p[2]) + LogPdf.Normal(2, p[0], p[2])).NormalTerms);
        Assert.Empty(FactsOf(p => LogPdf.Normal(1, p[0], p[2]) + LogPdf.Normal(2, Real.Sin(p[0]), p[2])).NormalTerms);
        Assert.Empty(FactsOf(p => LogPdf.Normal(p[0], p[1], 3)).NormalTerms);
        Assert.Empty(FactsOf(p => LogPdf.Normal(p[0], p[1], p[2]) + LogPdf.Normal(p[1], p[0], p[4])).NormalTerms);
    }

    [Fact]
    public void A_parent_comes_before_its_child() => Assert.Equal(
        [1, 0],
        FactsOf(p => LogPdf.Normal(p[0], p[1], p[2]) + LogPdf.Normal(p[1], 0, p[4])).NormalTerms.Select(term => term.Value));

    [Theory, MemberData(nameof(ShapeNames))]
    public void Only_a_concave_density_is_proved_to_be_one(string name) =>
        Assert.Equal(Shapes[name].IsConcave, FactsOf(Shapes[name].Log).IsConcave);

    [Fact]
    public void A_long_regression_is_sampled_by_its_sufficient_statistics_and_needs_no_search_for_modes()
    {
        var model = new Measurements(5000);
        var run = Sample(model, new());
        var found = Estimates.Of(run).Quantities[0];
        Assert.True(run.Plan!.Query.Compiled);
        Assert.InRange(model.Calls, 1, 100);
        Assert.InRange(run.WarmupEvaluations, 1, 20_000);
        Agrees(model.Mean, (found.Mean, found.Mcse), "mean");
        Agrees(1 / Math.Sqrt(5000), (found.Sd, found.SdError), "sd");
    }

    [Theory]
    [InlineData(50, "auto")]
    [InlineData(5000, "imtm")]
    public void A_short_model_or_another_sampler_keeps_to_the_model_s_own_code(int rows, string sampler) =>
        Assert.False(Planner.Draft(new() { Seed = 1, Sampler = sampler }, WorkerOf(new Measurements(rows))).Query.Compiled);

    [Fact]
    public void A_trace_that_is_not_the_model_in_the_posterior_is_dropped()
    {
        var model = new Measurements(5000) { LaterShift = 0.01 };
        var worker = WorkerOf(model);
        Assert.True(worker.Target.GainsFromCompiling);
        model.HasShifted = true;
        var run = Sample(worker, new());
        var found = Estimates.Of(run).Quantities[0];
        Assert.False(run.Plan!.Query.Compiled);
        Agrees(model.Mean + model.LaterShift, (found.Mean, found.Mcse), "mean");
    }

    static TraceFacts FactsOf(Density log) => Target.Of(new Known(Bounds, log, [], [])).Facts!;

    sealed class Measurements(int rows) : IModel
    {
        readonly double[] y = [.. Enumerable.Range(0, rows).Select(i => 3 + Math.Sin(i))];

        public double Mean => y.Average();

        public int Calls { get; private set; }

        public double LaterShift { get; init; }

        public bool HasShifted { get; set; }

        public IReadOnlyList<Parameter> Parameters => [new("mu")];

        public Real LogDensity(ReadOnlySpan<Real> p)
        {
            Calls++;
            Real total = 0;
            foreach (var each in y)
                total += LogPdf.Normal(each + (HasShifted ? LaterShift : 0), p[0], 1);
            return total;
        }
    }
}
