using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Runs of models that give LogPdf impossible arguments, or that lose their digits.</summary>
public class BadArgumentTests
{
    static readonly Dictionary<string, Density> WithBadData = new()
    {
        ["LogPdf.BernoulliLogit was given -1 as outcome, which must be 0 or 1."] =
            p => LogPdf.BernoulliLogit(1, p[0]) + LogPdf.BernoulliLogit(-1, p[0]),
        ["LogPdf.Poisson was given -3 as count"] = p => LogPdf.Poisson(-3, Real.Exp(p[0])),
        ["LogPdf.Binomial was given 12 as successes, which must be at most the 10 trials."] =
            p => LogPdf.Binomial(12, 10, Real.Logistic(p[0])),
        ["LogPdf.Normal was given 0 as sd"] = p => LogPdf.Normal(1, p[0], 0),
        ["LogPdf.Normal was given NaN as x"] = p => LogPdf.Normal(double.NaN, p[0], 1),
        ["LogPdf.LogNormal was given -0.5 as x"] = p => LogPdf.LogNormal(-0.5, p[0], 1),
        ["LogPdf.CategoricalLogit was given 2 as index"] = p => LogPdf.CategoricalLogit(2, [0, p[0]]),
        ["as the sum of the probabilities, which must be 1."] = p => LogPdf.Categorical(0, [2, Real.Exp(p[0])]),
    };

    public static TheoryData<string> Refusals => [.. WithBadData.Keys];

    [Theory, MemberData(nameof(Refusals))]
    public void Bad_data_is_refused_by_its_function_and_value(string words)
    {
        var model = new Known([new("x")], p => LogPdf.Normal(p[0], 0, 2) + WithBadData[words](p), [], []);
        SamplerOptions[] runs = [new(), new() { ModelCost = "costly" }, new() { Sampler = "mh", Proposal = "walk:sd=1" }];
        Assert.All(runs, options => Assert.Contains(words, Assert.Throws<InputException>(() => Sample(model, options)).Message));
    }

    [Fact]
    public void Bad_data_is_named_where_only_orbits_would_serve()
    {
        var model = new Known([.. Parameter.Vector("x", 1001)], p => LogPdf.Poisson(-3, Real.Exp(p[0])), [], []);
        Assert.Contains("LogPdf.Poisson was given -3", Assert.Throws<InputException>(() => Sample(model, new())).Message);
    }

    [Fact]
    public void A_datum_of_zero_that_makes_the_density_infinite_is_named()
    {
        var model = new Known([new("shape", 0, 1)], p => LogPdf.Beta(0, p[0], 2), [], []);
        Assert.Contains("LogPdf.Beta was given 0 as x", Assert.Throws<RunException>(() => Sample(model, new())).Message);
    }

    // The hidden count is Poisson, so the 3 that were seen are Poisson with half its mean, and that mean is Gamma(4, 1.5).
    [Fact]
    public void A_sum_over_hidden_counts_may_have_impossible_terms()
    {
        static Real Density(ReadOnlySpan<Real> p)
        {
            var terms = new Real[40];
            for (var n = 0; n < terms.Length; n++)
                terms[n] = LogPdf.Poisson(n, p[0]) + LogPdf.Binomial(3, n, 0.5);
            return LogPdf.Exponential(p[0], 1) + Real.LogSumExp(terms);
        }
        var model = new Known([new("mean", Lower: 0)], Density, [4 / 1.5], [2 / 1.5]);
        WarmUpTests.IsRight(model, Estimate(model, new()), hasEvidence: false);
    }

    [Theory]
    [InlineData("auto"), InlineData("hmc"), InlineData("mala")]
    [Trait("Category", "Full")]
    public void A_negative_rate_is_impossible_at_a_count_of_zero(string sampler)
    {
        var model = new Known(
            [new("background", -50, 50), new("signal", 0, 100)],
            p => LogPdf.Normal(p[0], 0, 2) + LogPdf.Poisson(0, p[0]) + LogPdf.Poisson(0, p[0]) + LogPdf.Poisson(20, p[1]),
            [], []);
        var run = Sample(model, new() { Sampler = sampler, Iterations = 300 });

        var background = Estimates.Of(run).Quantities[0];
        Agrees(0.4512, (background.Mean, background.Mcse), "mean", expectedError: 5e-5);
        Agrees(0.4323, (background.Sd, background.SdError), "sd", expectedError: 5e-5);
        Assert.All(run.Sampled.Sketch.Of(0), draw => Assert.True(draw >= 0));
    }

    [Fact]
    public void A_peak_of_rounding_error_is_warned_of()
    {
        const string Words = "The density at the peak is rounding noise";
        static Real LogBeta(Real a, Real b) => Real.LogGamma(a) + Real.LogGamma(b) - Real.LogGamma(a + b);
        var model = Concentration(half => LogBeta(57 + half, 60 + half) - LogBeta(half, half));

        Warns(Words, Estimate(model, new()));
        var refusal = Assert.Throws<InputException>(() => Sample(model, new() { Sampler = "hmc" }));
        Assert.Contains("is rounding noise", refusal.Message);
    }

    [Fact]
    public void The_beta_binomial_law_has_no_such_peak()
    {
        var model = Concentration(half => LogPdf.BetaBinomial(57, 117, half, half));
        var found = Estimate(model, new());
        Assert.Empty(found.Warnings);
        WarmUpTests.IsRight(model, found, hasEvidence: false);
    }

    [Theory]
    [InlineData(0.0, false), InlineData(0.001, false), InlineData(3.0, true)]
    public void Noise_is_warned_of_by_its_size_and_true_jumps_are_not(double noise, bool warns)
    {
        var model = new Known(
            [new("x")], p => -0.5 * p[0] * p[0] - Real.Abs(Real.Floor(p[0])) + noise * Real.Sin(1e12 * p[0]), [], []);
        Assert.Equal(warns, HasWarning(Estimate(model, new() { Iterations = 1, WarmupEvaluations = 20_000 }), "rounding noise"));
    }

    static Known Concentration(Func<Real, Real> ofHalf) => new(
        [new("log_concentration", -50, 50) { Prior = "normal(0, 5)" }],
        p => ofHalf(0.5 * Real.Exp(p[0])), [5.6004168], [3.1313475]);
}
