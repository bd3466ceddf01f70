using System.Globalization;
using MathNet.Numerics.Statistics;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class KindTests
{
    public static TheoryData<string> Kinds =>
    [
        "periodic", "integer", "unbounded integer", "simplex", "bounded knots", "uniform knots", "positive knots",
        "negative knots", "free knots", "normal knots", "loguniform",
    ];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_gives_its_exact_moments_and_evidence(string kind)
    {
        var target = KindTarget.Named(kind);
        var found = Estimate(target, new());
        AssertMoments(target, found);
        Agrees(target.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_is_left_unchanged_by_walks_and_independent_tries(string kind)
    {
        foreach (var (sampler, unconstrained) in new[] { ("mala", true), ("imtm", true), ("mala", false), ("mtm", false) })
        {
            var check = Invariant(KindTarget.Named(kind), sampler, unconstrained);
            Assert.True(check.Holds, $"{sampler}, {unconstrained}: {check.Worst} at a move rate of {check.MoveRate}");
        }
    }

    [Fact]
    public void A_simplex_drawn_from_another_law_fails_the_invariance_check()
    {
        var wrong = KindTarget.Named("simplex") with { Term = (k, w) => (k == 1 ? 3 : k == 0 ? 0 : -1.3) * Real.Log(w) };
        Assert.True(Invariant(wrong, "mala", unconstrained: true).Worst.Deviation > Invariance.Limit);
    }

    [Theory]
    [InlineData("periodic")]
    [InlineData("simplex")]
    [InlineData("bounded knots")]
    [InlineData("positive knots")]
    [InlineData("negative knots")]
    [InlineData("normal knots")]
    [InlineData("loguniform")]
    public void The_chain_rule_agrees_with_differences_of_the_density(string kind)
    {
        const double Step = 1e-5;
        var model = KindTarget.Named(kind);
        using var worker = WorkerOf(model);
        var plan = Planner.Draft(new() { Seed = 1, Sampler = "mala" }, worker);
        var posterior = Posterior.InPlace(plan, worker.Target, TestContext.Current.CancellationToken);
        var position = plan.Transform.ToPosition(model.Draw(new(1)));
        var points = new Rows(plan.Layout.Height, 1 + 2 * plan.Dimension);
        for (var column = 0; column < points.Count; column++)
            for (var d = 0; d < plan.Dimension; d++)
                points[plan.Layout.Position + d, column] = position[d];
        for (var d = 0; d < plan.Dimension; d++)
        {
            points[plan.Layout.Position + d, 1 + 2 * d] += Step;
            points[plan.Layout.Position + d, 2 + 2 * d] -= Step;
        }
        Assert.True(posterior.Evaluate(points, 0).AsTask().IsCompletedSuccessfully);

        var gradient = new Rows(plan.Dimension, points.Count);
        posterior.WriteGradient(points, gradient, firstRow: 0);
        var logs = points[plan.Layout.LogDensity];
        for (var d = 0; d < plan.Dimension; d++)
            Close((logs[1 + 2 * d] - logs[2 + 2 * d]) / (2 * Step), gradient[d, 0], 1e-6);
    }

    [Theory]
    [InlineData("periodic", "mh", "walk:sd=1.5", "point:at=0")]
    [InlineData("periodic", "gms", "gaussian:mean=3,sd=3", null)]
    [InlineData("periodic", "amis", null, null)]
    [InlineData("integer", "imtm", "gaussian:mean=2,sd=2", null)]
    [InlineData("unbounded integer", "mala", null, null)]
    [InlineData("simplex", "mh", "walk:sd=0.12", null)]
    [InlineData("simplex", "is", "gaussian:mean=0.3;0.6,sd=0.25", "point:at=0.2;0.3")]
    [InlineData("positive knots", "mtm", "walk:sd=1", null)]
    public void Other_samplers_and_given_proposals_work(string kind, string sampler, string? proposal, string? start)
    {
        var target = KindTarget.Named(kind);
        var found = Estimate(target, new() { Sampler = sampler, Proposal = proposal, Start = start });
        AssertMoments(target, found, mayWarn: sampler == "is");
        if (double.IsFinite(found.LogEvidence))
            Agrees(target.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData("periodic", null, 0.0)]
    [InlineData("integer", null, 4.0)]
    [InlineData("simplex", null, 0.2, 0.5, 0.3)]
    [InlineData("simplex", "walk:sd=0.12", 0.2, 0.5, 0.3)]
    public void A_models_start_is_on_its_own_scale(string kind, string? proposal, params double[] start)
    {
        var target = KindTarget.Named(kind) with { Start = start };
        AssertMoments(target, Estimate(target, new() { Sampler = proposal is null ? null : "mh", Proposal = proposal }));
    }

    [Fact]
    public void A_posterior_across_the_bounds_costs_what_one_in_the_middle_does()
    {
        var across = Sample(KindTarget.VonMises(0, 100), new());
        var middle = Sample(KindTarget.VonMises(Math.PI, 100), new());
        var (found, usual) = (Estimates.Of(across), Estimates.Of(middle));
        AssertMoments(KindTarget.VonMises(0, 100), found);
        Assert.InRange((double)across.Effort.Evaluations / middle.Effort.Evaluations, 0.8, 1.25);
        Assert.InRange(found.MoveRate / usual.MoveRate, 0.98, 1.02);

        // The 5% point of this von Mises law is 0.1649 from its centre.
        var phase = found.Quantities[0];
        Agrees(Math.Tau - 0.1649, (phase.Quantiles[0], phase.QuantileErrors[0]), "5% point");
        Agrees(0.1649, (phase.Quantiles[2], phase.QuantileErrors[2]), "95% point");
        Assert.Contains(found.Notes, note => note.Contains("past its bound"));
    }

    [Theory]
    [InlineData("mh", "walk:sd=2")]
    [InlineData("imtm", "student:mean=3,sd=3")]
    [Trait("Category", "Full")]
    public void Circular_error_bars_match_the_spread_over_seeds(string sampler, string proposal)
    {
        const int Seeds = 100;
        var target = KindTarget.VonMises(0, 1);
        var options = new SamplerOptions { Sampler = sampler, Proposal = proposal, Chains = 8, Warmup = 100, Iterations = 256 };
        var runs = Enumerable.Range(1, Seeds).Select(seed => Estimate(target, options with { Seed = (ulong)seed }).Quantities[0]);
        var misses = runs.Select(run => (
            Mean: Math.IEEERemainder(run.Mean, Math.Tau) / run.Mcse, Sd: (run.Sd - target.Moments[0].Sd) / run.SdError)).ToList();
        Agrees(1, MeanOf(misses.Select(miss => miss.Mean * miss.Mean)), "squared miss of the mean, in standard errors");
        Agrees(1, MeanOf(misses.Select(miss => miss.Sd * miss.Sd)), "squared miss of the sd, in standard errors");
    }

    [Fact]
    public void A_phase_with_no_direction_converges_and_says_so()
    {
        var run = Sample(KindTarget.VonMises(0, 0), new());
        var found = Estimates.Of(run);
        Assert.Equal(Ending.Converged, run.Ending);
        Assert.Empty(found.Warnings);
        Assert.Contains(found.Notes, note => note.Contains("no one direction"));
        Agrees(Math.Log(Math.Tau), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    public async Task An_earlier_runs_proposal_brings_its_cut()
    {
        var target = KindTarget.VonMises(0, 100);
        var earlier = Sample(target, new()).Plan!;
        using var worker = WorkerOf(target);
        var reusing = new Run(new() { Seed = 2 }, worker, new InlineWorkers(worker)) { Earlier = earlier };
        await reusing.Execute(() => default, TestContext.Current.CancellationToken);
        var run = reusing.Snapshot().Checkpoint;
        Assert.Equal(earlier.Axes, run.Plan!.Axes);
        AssertMoments(target, Estimates.Of(run));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(6)]
    [InlineData(10)]
    [InlineData(1000)]
    public void A_nearly_certain_integer_neither_warns_nor_lengthens_the_run(double penalty)
    {
        var target = KindTarget.Named("integer") with
        {
            Parameters = [Parameter.Integer("k", 0, 100), new("x")],
            Term = (index, value) => index == 0 ? -penalty * Real.Square(value - 37) : LogPdf.Normal(value, 0, 1),
        };
        var run = Sample(target, new());
        var found = Estimates.Of(run);
        Assert.Empty(found.Warnings);
        Assert.InRange(run.Iterations, 1, 2 * Sample(KindTarget.Named("integer"), new()).Iterations);
        var sum = 1 + 2 * Math.Exp(-penalty) + 2 * Math.Exp(-4 * penalty);
        Agrees(Math.Log(sum), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData(3)]
    [InlineData(15)]
    public void A_costly_model_with_a_nearly_certain_integer_is_cheap_to_sample(double penalty)
    {
        var target = KindTarget.Named("integer") with
        {
            Parameters = [Parameter.Integer("k", 1, 100), new("x")],
            Term = (index, value) => index == 0 ? -penalty * Real.Abs(value - 37) : LogPdf.Normal(value, 3, 0.2),
        };
        var run = Sample(target, new() { ModelCost = "costly" });
        var found = Estimates.Of(run);
        Assert.Empty(found.Warnings);
        Assert.InRange(run.Effort.Evaluations, 1, 20_000);
        Assert.Equal(37, run.Plan!.Axes![0].Peak!.Value);
        Agrees(-Math.Log(Math.Tanh(penalty / 2)), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    [Trait("Category", "Full")]
    public void Twelve_sharp_knots_of_a_costly_model_are_cheap_to_sample()
    {
        var target = KindTarget.Named("free knots") with { Term = (k, x) => LogPdf.Normal(x, 10 * k, 0.1) };
        var run = Sample(target, new() { ModelCost = "costly" });
        var found = Estimates.Of(run);
        Assert.Empty(found.Warnings);
        Assert.InRange(run.Effort.Evaluations, 1, 20_000);
        Agrees(110, (found.Quantities[^1].Mean, found.Quantities[^1].Mcse), "the last knot");
        Agrees(0, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(12)]
    public void A_peak_leaves_every_integer_a_mass_of_1(double depth)
    {
        var peak = IntegerPeak.At(37, depth);
        for (var k = 10; k < 64; k++)
            Close(1, MathNet.Numerics.Integrate.GaussLegendre(x => Math.Exp(peak.LogDensity(x)[0]), k - 0.5, k + 0.5), 1e-7);
    }

    [Fact]
    public void Knots_and_counts_are_found_in_any_units()
    {
        var knots = KindTarget.Named("free knots") with { Parameters = Parameter.Ordered("x", 2) };
        var gap = Estimate(knots with { Term = (_, x) => LogPdf.Normal(x, 0, 1e30) }, new());
        Agrees(1e30 / Math.Sqrt(Math.PI), (gap.Quantities[1].Mean, gap.Quantities[1].Mcse), "the larger of two normals");

        var count = Estimate(KindTarget.Named("unbounded integer") with { Term = (_, k) => LogPdf.Normal(k, 1e9, 3) }, new());
        Agrees(1e9, (count.Quantities[0].Mean, count.Quantities[0].Mcse), "a large count");
        Assert.Empty(gap.Warnings.Concat(count.Warnings));
    }

    [Fact]
    public void An_integer_has_the_probability_of_each_value()
    {
        var found = Estimate(KindTarget.Named("integer"), new()).Quantities[0];
        Assert.Equal([0, 1, 2, 3, 4], found.Probabilities.Select(each => each.Value));
        foreach (var (value, probability, error) in found.Probabilities)
            Agrees(MathNet.Numerics.Distributions.Binomial.PMF(0.4, 4, (int)value), (probability, error), $"P({value})");
    }

    [Fact]
    public void An_integer_that_never_moves_is_not_taken_for_certain() => Warns("No chain ever moved",
        Estimate(KindTarget.Named("integer"), new() { Sampler = "mh", Proposal = "walk:sd=1e12", Start = "point:at=1" }));

    [Fact]
    public void A_state_space_model_takes_kinds_and_priors()
    {
        var found = Estimate(new ShiftedNoise(), new() { UntilEss = 1000, Particles = 8 });
        Assert.Empty(found.Warnings);
        Agrees(0, (Math.IEEERemainder(found.Quantities[0].Mean, Math.Tau), found.Quantities[0].Mcse), "phase");
        Agrees(2, (found.Quantities[1].Mean, found.Quantities[1].Mcse), "k");
        Agrees(0.5, (found.Quantities[2].Mean, found.Quantities[2].Mcse), "w[1]");
        Agrees(KindTarget.VonMises(0, 4).LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData("k", 1.5, "'k' must be a whole number")]
    [InlineData("k", 4, "'k' is fixed outside its bounds")]
    [InlineData("w[1]", 0.5, "The elements of 'w' depend on each other")]
    public void Impossible_fixed_values_are_refused(string name, double value, string message)
    {
        using var worker = new Worker(Target.Of(new ShiftedNoise()), null, asked => asked == name ? value : null);
        Assert.Contains(message, Assert.Throws<InputException>(() => Sample(worker, new())).Message);
    }

    [Theory]
    [InlineData("walk:sd=1;1;1", null, "2 free parameters, since the last of a simplex")]
    [InlineData("gaussian:sd=1", "running-mean", "suits no periodic parameter or simplex, and 'w[1]'")]
    public void Options_that_do_not_suit_a_simplex_are_refused(string proposal, string? variant, string message)
    {
        var options = new SamplerOptions { Sampler = variant is null ? "mh" : "imtm", Proposal = proposal, Variant = variant };
        Assert.Contains(message, Assert.Throws<InputException>(() => Sample(KindTarget.Named("simplex"), options)).Message);
    }

    internal static void AssertMoments(KindTarget target, Estimates found, bool mayWarn = false)
    {
        Assert.True(mayWarn || found.Warnings.Length == 0, string.Join(" | ", found.Warnings));
        foreach (var (quantity, (mean, sd)) in found.Quantities.Zip(target.Moments))
        {
            var miss = target.Parameters[0].Kind == ParameterKind.Periodic
                ? Math.IEEERemainder(quantity.Mean - mean, Math.Tau)
                : quantity.Mean - mean;
            Agrees(0, (miss, quantity.Mcse), $"miss in the mean of {quantity.Name}");
            Agrees(sd, (quantity.Sd, quantity.SdError), $"sd of {quantity.Name}");
            Assert.InRange(quantity.Mcse, 0, sd / 50);
        }
    }

    static Invariance Invariant(KindTarget target, string sampler, bool unconstrained)
    {
        const int Chains = 2048;
        using var worker = WorkerOf(target);
        var random = new Random(1);
        double[][] draws = [.. Enumerable.Range(0, Chains).Select(_ => target.Draw(random))];
        var exact = new Rows(target.Parameters.Count, Chains);
        for (var chain = 0; chain < Chains; chain++)
            exact.SetColumn(chain, draws[chain]);

        // The proposal is sized from the draws, so that the chains move.
        var positions = Array.ConvertAll(draws, new Transform(worker.Target.Shape.Parameters, unconstrained).ToPosition);
        var coordinates = positions[0].Select((_, d) => positions.Select(position => position[d])).ToList();
        var step = sampler == "imtm" ? 1 : (unconstrained ? 1.0 : 0.5) / coordinates.Count;
        string List(Func<IEnumerable<double>, double> figure) =>
            string.Join(';', coordinates.Select(each => figure(each).ToString(CultureInfo.InvariantCulture)));
        var form = sampler == "imtm" ? $"student:mean={List(Statistics.Mean)}," : "walk:";
        var proposal = $"{form}sd={List(each => step * each.StandardDeviation())}";

        var plan = Planner.Draft(new() { Seed = 1, Sampler = sampler, Proposal = proposal, Chains = Chains }, worker);
        var check = new Invariance();
        check.Add(plan with { Unconstrained = unconstrained }, worker, exact, iterations: 6);
        return check;
    }

    // The observation says something of the phase alone, so the other parameters keep their priors.
    sealed class ShiftedNoise : IStateSpaceModel
    {
        public IReadOnlyList<Parameter> Parameters =>
        [
            Parameter.Periodic("phase", 0, Math.Tau),
            Parameter.Integer("k") with { Prior = "uniform(1, 3)" },
            .. Parameter.Simplex("w", 2),
        ];

        public IReadOnlyList<string> States => ["level"];

        public int Steps => 1;

        public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
            state[0] = 2 * noise.Uniform();

        public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) =>
            4 * Real.Cos(p[0]) + Real.Log(state[0]);
    }
}
