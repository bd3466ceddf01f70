using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Hierarchies that are written centred.</summary>
public class CentringTests
{
    static readonly double[] Effects = [28, 8, -3, 7, -1, 1, 18, 12], Errors = [15, 10, 16, 11, 9, 11, 10, 18];

    // By quadrature over tau, once all else is integrated out.
    const double MeanOfTau = 3.59771, LowQuantileOfTau = 0.24639;

    // Two levels with bounded and log-uniform scales, a product and a log-normal effect, so that all of the chain rule is used.
    static readonly Known Nested = new(
        [new("x"), new("rate", Lower: 0), new("mu"), new("tau", 0, 4), new("spread") { Prior = "loguniform(0.1, 3)" }],
        p => LogPdf.Normal(p[2], 1, p[4]) + LogPdf.Normal(p[0], p[2] * (2 + p[4]), p[3])
            + LogPdf.LogNormal(p[1], p[2], p[3]),
        [], []);

    internal static Known EightSchools { get; } =
        new([new("mu"), new("tau", Lower: 0), .. Parameter.Vector("theta", Effects.Length)], LogDensityOfSchools, [], []);

    [Fact]
    public void The_gradient_in_the_new_coordinates_is_that_of_their_density()
    {
        const double Step = 1e-6;
        var posterior = NestedPosterior();
        double[] position = [0.3, -1.1, 0.8, -0.4, 0.6];
        var (_, gradient) = Evaluate(posterior, position);
        for (var d = 0; d < position.Length; d++)
        {
            double Moved(double by) => Evaluate(posterior, [.. position.Select((x, k) => k == d ? x + by : x)]).Point[^2];
            Close((Moved(Step) - Moved(-Step)) / (2 * Step), gradient[d], 1e-7);
        }
    }

    [Fact]
    public void A_point_s_values_lead_back_to_its_position()
    {
        var posterior = NestedPosterior();
        double[] position = [0.3, -1.1, 0.8, -0.4, 0.6];
        var found = posterior.Transform.ToPosition(Evaluate(posterior, position).Point);
        Assert.All(position.Zip(found), pair => Close(pair.First, pair.Second, 1e-12));
    }

    // The observations are wrong on purpose, since any centring must be exact.
    [Fact]
    public void Orbits_in_the_new_coordinates_leave_the_target_unchanged()
    {
        const int Chains = 4096, Rounds = 24;
        var (check, worker, random) = (new Invariance(), WorkerOf(Nested), new Random(1));
        for (var round = 0ul; round < Rounds; round++)
        {
            var exact = new Rows(Nested.Bounds.Length, Chains);
            for (var c = 0; c < Chains; c++)
            {
                var (tau, spread) = (4 * random.NextDouble(), 0.1 * Math.Pow(30, random.NextDouble()));
                var mu = 1 + spread * Normal();
                exact.SetColumn(c, [mu * (2 + spread) + tau * Normal(), Math.Exp(mu + tau * Normal()), mu, tau, spread]);
            }
            check.Add(NestedPlan(Chains) with { Seed = round }, worker, exact, iterations: 2);
        }
        Assert.True(check.Holds, $"{check.Worst}");

        double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
    }

    [Fact]
    public void The_default_run_learns_each_school_s_observation_and_reaches_the_neck()
    {
        var run = Sample(EightSchools, new());
        var found = Estimates.Of(run);
        var tau = found.Quantities[1];
        Assert.Contains("funnel", run.Plan!.Choice);
        Assert.Equal(Effects.Length, run.Plan.Orbit!.Centring!.Length);
        foreach (var (j, term) in run.Plan.Orbit.Centring.Index())
        {
            Close(1 / (Errors[j] * Errors[j]), term.Precision, 1e-9);
            Close(Effects[j], term.Observed, 1e-6);
        }
        Assert.Empty(found.Warnings);
        Assert.InRange(run.Effort.Evaluations - run.WarmupEvaluations, 1, 100_000);
        Agrees(MeanOfTau, (tau.Mean, tau.Mcse), "mean");
        Agrees(LowQuantileOfTau, (tau.Quantiles[0], tau.QuantileErrors[0]), "5% quantile");
    }

    [Fact]
    public void Groups_that_their_data_decides_keep_their_own_coordinates()
    {
        var model = EightSchools with { Log = p => Schools(p, errorScale: 0.01) };
        Assert.Null(Sample(model, new() { Sampler = "hmc", Iterations = 1 }).Plan!.Orbit!.Centring);
    }

    [Theory]
    [InlineData(-1000, true)]
    [InlineData(-5, false)]
    public void An_effect_is_centred_only_if_its_bounds_are_far(double lower, bool isCentred)
    {
        var model = EightSchools with { Bounds = [.. EightSchools.Bounds[..2], .. Parameter.Vector("theta", 8, lower, 1000)] };
        var plan = Sample(model, new() { Sampler = "hmc", Iterations = 1 }).Plan!;
        Assert.Equal(isCentred ? 8 : null, plan.Orbit!.Centring?.Length);
    }

    [Fact]
    public void The_observation_of_an_effect_with_heavy_tails_is_learned()
    {
        var model = new Known(
            [new("x"), new("tau") { Prior = "halfnormal(1)" }],
            p => LogPdf.StudentT(p[0], 3, 0, p[1]) + LogPdf.Normal(1.5, p[0], 2), [], []);
        var term = Assert.Single(Sample(model, new() { Sampler = "hmc", Iterations = 1 }).Plan!.Orbit!.Centring!);
        Close(0.25, term.Precision, 1e-9);
        Close(1.5, term.Observed, 1e-6);
    }

    [Fact, Trait("Category", "Full")]
    public void Intervals_for_the_neck_cover_the_truth_92_to_98_times_in_100()
    {
        var worker = WorkerOf(EightSchools);
        var taus = Enumerable.Range(0, 400)
            .Select(seed => Estimates.Of(Sample(worker, new() { Sampler = "hmc", Seed = (ulong)seed })).Quantities[1]).ToList();
        Assert.InRange(Coverage(tau => (tau.Mean - MeanOfTau) / tau.Mcse), 0.92, 0.98);
        Assert.InRange(Coverage(tau => (tau.Quantiles[0] - LowQuantileOfTau) / tau.QuantileErrors[0]), 0.92, 0.98);

        double Coverage(Func<QuantityEstimate, double> miss) => taus.Average(tau => Math.Abs(miss(tau)) < 1.96 ? 1 : 0);
    }

    static Real LogDensityOfSchools(ReadOnlySpan<Real> p) => Schools(p, errorScale: 1);

    static Real Schools(ReadOnlySpan<Real> p, double errorScale)
    {
        var total = LogPdf.Normal(p[0], 0, 5) - Real.Log1P(Real.Square(p[1] / 5));
        for (var j = 0; j < Effects.Length; j++)
            total += LogPdf.Normal(p[2 + j], p[0], p[1]) + LogPdf.Normal(Effects[j], p[2 + j], errorScale * Errors[j]);
        return total;
    }

    static Posterior NestedPosterior() =>
        Posterior.InPlace(NestedPlan(chains: 8), Target.Of(Nested), TestContext.Current.CancellationToken);

    static Plan NestedPlan(int chains)
    {
        var worker = WorkerOf(Nested);
        var found = worker.Target.Facts!.NormalTerms;
        var terms = Array.ConvertAll(found, term => term with { Precision = 0.3, Observed = term.Value });
        Assert.Equal(3, terms.Length);
        var options = new SamplerOptions { Seed = 1, Sampler = "hmc", Proposal = "leapfrog:sd=0.3,steps=6", Chains = chains };
        var plan = Planner.Draft(options, worker);
        return plan with { Unconstrained = true, Orbit = plan.Orbit! with { Centring = terms } };
    }

    static (double[] Point, double[] Gradient) Evaluate(Posterior posterior, double[] position)
    {
        var (point, gradient) = (new Rows(posterior.Layout.Height, 1), new Rows(position.Length, 1));
        point.SetColumn(0, [.. new double[posterior.Layout.Position], .. position]);
        posterior.Evaluate(point, 0).AsTask().Wait();
        posterior.WriteGradient(point, gradient, 0);
        return (point.Column(0), gradient.Column(0));
    }
}
