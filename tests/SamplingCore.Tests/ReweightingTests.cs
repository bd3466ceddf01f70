using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Runs of a standard normal, weighed by other normals, whose moments and evidence are known.</summary>
public class ReweightingTests
{
    const string Remedy = "Run it.", OutOfReach = "out of the first run's reach";

    static readonly Dictionary<string, SamplerOptions> FirstRuns = new()
    {
        ["default"] = new(),
        ["random sets"] = new() { Sets = "random" },
        ["costly"] = new() { ModelCost = "costly" },
        ["block"] = new() { Sampler = "imtm", Recycling = "block", Tries = 8 },
        ["walk"] = new() { Sampler = "mh", Chains = 4, Iterations = 16_384 },
    };

    public static TheoryData<string> Names => [.. FirstRuns.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_nearby_posterior_is_right_and_a_far_one_warns(string name)
    {
        var first = Sample(Normals(0, 1), FirstRuns[name]);
        var found = ReweightedEstimates.Of(Reweight(first, Normals(0.5, 0.7)));

        var x = found.Estimates.Quantities[0];
        Assert.Empty(found.Estimates.Warnings);
        Agrees(0.5, (x.Mean, x.Mcse), "mean");
        Agrees(0.7, (x.Sd, x.SdError), "sd");
        Agrees(0.5, (x.Quantiles[1], x.QuantileErrors[1]), "median");
        Agrees(Math.Log(0.7), (found.LogBayesFactor, found.LogBayesFactorError), "log Bayes factor");
        Assert.InRange(x.Mcse, 0, 0.03);

        var far = ReweightedEstimates.Of(Reweight(first, Normals(5, 1))).Estimates;
        Warns(OutOfReach, far);
        Warns(Remedy, far);
    }

    [Fact]
    public void A_change_of_declared_prior_alone_evaluates_nothing()
    {
        var first = Sample(WithPrior("normal(0, 1)"), new());
        var run = Reweight(first, WithPrior("normal(1, 1)"), hasSameLikelihood: true);
        var found = ReweightedEstimates.Of(run);

        // Under a likelihood N(0, 1), a prior N(m, 1) gives the mean m / 2 and an evidence that goes as exp(-m^2 / 4).
        Assert.Equal(0, run.Effort.Evaluations);
        Agrees(0.5, (found.Estimates.Quantities[0].Mean, found.Estimates.Quantities[0].Mcse), "mean");
        Agrees(-0.25, (found.LogBayesFactor, found.LogBayesFactorError), "log Bayes factor");

        static Known WithPrior(string prior) => new([new("x") { Prior = prior }], p => -0.5 * p[0] * p[0], [], []);
    }

    [Fact]
    public void A_likelihood_that_changed_behind_the_same_files_is_evaluated()
    {
        var run = Reweight(Sample(Normals(0, 1), new()), Normals(0.5, 0.7), hasSameLikelihood: true);

        var x = ReweightedEstimates.Of(run).Estimates.Quantities[0];
        Assert.InRange(run.Effort.Evaluations, 1, long.MaxValue);
        Agrees(0.5, (x.Mean, x.Mcse), "mean");
    }

    [Theory, MemberData(nameof(Names))]
    public void An_unchanged_likelihood_passes_its_spot_check(string name)
    {
        var model = Amplitude(4, "gamma(2, 1)");
        Assert.Equal(0, Reweight(Sample(model, FirstRuns[name]), model, hasSameLikelihood: true).Effort.Evaluations);
    }

    [Fact]
    public void A_model_that_cannot_be_tried_is_trusted_with_a_warning()
    {
        var broken = Normals(0, 1) with { Log = _ => throw new IOException("No licence.") };
        var run = Reweight(Sample(Normals(0, 1), new()), broken, hasSameLikelihood: true);
        Warns("could not be tried here", ReweightedEstimates.Of(run).Estimates);
    }

    // At four sigmas, a log-uniform prior puts 2.3% of the posterior near 0. At seven it puts none.
    // Only a cheap run has points enough for a few to lie there, and to show in the weights.
    [Theory]
    [InlineData("costly", 4, true), InlineData("default", 4, true)]
    [InlineData("costly", 7, false), InlineData("default", 7, false)]
    public void Mass_that_a_new_prior_puts_where_no_point_lies_is_warned_of(string name, double sigmas, bool warns)
    {
        var first = Sample(Amplitude(sigmas, "uniform(0, 14)"), FirstRuns[name]);
        var declared = Amplitude(sigmas, "loguniform(1e-20, 14)");
        var written = new Known([new("amplitude", 1e-20, 14)], p => declared.Log(p) - Real.Log(p[0]), [], []);

        foreach (var run in new[] { Reweight(first, declared, hasSameLikelihood: true), Reweight(first, written) })
        {
            var found = ReweightedEstimates.Of(run).Estimates;
            if (warns)
                Warns(name == "costly" ? "the new prior has much mass below amplitude" : OutOfReach, found);
            else
                Assert.Empty(found.Warnings);
        }
    }

    [Fact]
    public void A_spike_of_a_declared_prior_between_the_points_is_warned_of()
    {
        var first = Sample(Amplitude(3, "normal(0, 10)"), new());
        var run = Reweight(first, Amplitude(3, "student_t(1, -3, 1e-12)"), hasSameLikelihood: true);
        Warns("the new prior has much mass in a spike of amplitude", ReweightedEstimates.Of(run).Estimates);
    }

    [Fact]
    public void Bad_data_in_the_new_model_is_named()
    {
        var miscoded = Normals(0, 1) with { Log = p => LogPdf.BernoulliLogit(-1, p[0]) };
        var refusal = Assert.Throws<InputException>(() => Reweight(Sample(Normals(0, 1), new()), miscoded));
        Assert.Contains("LogPdf.BernoulliLogit was given -1", refusal.Message);
    }

    [Fact]
    public void Wider_bounds_warn_and_narrower_ones_cut_the_posterior()
    {
        var first = Sample(Within(-2, 2), new());
        Warns("x now runs from -3 to 2", ReweightedEstimates.Of(Reweight(first, Within(-3, 2))).Estimates);

        var half = ReweightedEstimates.Of(Reweight(first, Within(0, 2)));
        Assert.Empty(half.Estimates.Warnings);
        Agrees(-Math.Log(2), (half.LogBayesFactor, half.LogBayesFactorError), "log Bayes factor");

        static Known Within(double lower, double upper) => new([new("x", lower, upper)], p => -0.5 * p[0] * p[0], [], []);
    }

    [Fact]
    public void Parameters_are_matched_by_name_and_other_names_are_refused()
    {
        var first = Sample(Normals(0, 1), new());
        var swapped = new Known([new("y"), new("x")], p => Normals(0.5, 0.7).Log([p[1], p[0]]), [], []);
        var x = ReweightedEstimates.Of(Reweight(first, swapped)).Estimates.Quantities[1];
        Agrees(0.5, (x.Mean, x.Mcse), $"mean of {x.Name}");

        var renamed = Normals(0, 1) with { Bounds = [new("x"), new("z")] };
        var message = Assert.Throws<InputException>(() => Reweight(first, renamed)).Message;
        Assert.Contains("Only the first run has 'y'. Only the new model has 'z'.", message);
    }

    [Fact]
    public void A_model_with_no_weight_anywhere_says_so()
    {
        var nowhere = Normals(0, 1) with { Log = _ => double.NegativeInfinity };
        Warns("its density is 0 at each", ReweightedEstimates.Of(Reweight(Sample(Normals(0, 1), new()), nowhere)).Estimates);
    }

    static Known Amplitude(double seen, string prior) =>
        new([new("amplitude") { Prior = prior }], p => -0.5 * Real.Square(p[0] - seen), [], []);

    static Known Normals(double mean, double sd) =>
        new([new("x"), new("y")], p => -0.5 * (Real.Square((p[0] - mean) / sd) + p[1] * p[1]), [], []);

    static Checkpoint Reweight(Checkpoint first, Known model, bool hasSameLikelihood = false)
    {
        var worker = WorkerOf(model);
        var start = ReweightedRun.Begin(first, "first", "normals", worker, Remedy, () => hasSameLikelihood);
        return InlineWorkers.Sample(start.Options, worker, start, TestContext.Current.CancellationToken);
    }
}
