using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>x[1] ~ N(0, 1), x[t] = a x[t-1] + N(0, q^2), y[t] = x[t] + N(0, 1). A second state holds the one before.</summary>
sealed class Linear(double[] y, bool guided = false, bool lagged = false) : IStateSpaceModel, IGuided
{
    public static double[] Series => ReadVector("lgss.csv");

    public IReadOnlyList<Parameter> Parameters => [new("a", -1, 1), new("q", 0.1, 3)];

    public IReadOnlyList<string> States => lagged ? ["x", "before"] : ["x"];

    public int Steps => y.Length;

    public Real LogPrior(ReadOnlySpan<Real> p) => -Math.Log(2 * 2.9);

    public bool IsObserved(int step) => !double.IsNaN(y[step]);

    public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise)
    {
        var normal = lagged ? (noise.Normal() + noise.Normal()) / Math.Sqrt(2) : noise.Normal();
        state[0] = Centre(step, p, previous) + (step == 0 ? 1 : p[1]) * normal;
        if (lagged)
            state[1] = previous[0];
    }

    public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) => LogPdf.Normal(y[step], state[0], 1);

    public Real LogTransitionOverProposal(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, ReadOnlySpan<Real> state)
    {
        var fromProposal = state[0] - Centre(step, p, previous);
        var fromTransition = state[0] - p[0] * previous[0];
        return (Real.Square(fromProposal) - Real.Square(fromTransition)) / (2 * (step == 0 ? 1 : p[1] * p[1]));
    }

    /// <summary>The Kalman filter and smoother at a = 0.8 and q = 1.</summary>
    public (double LogEvidence, double[] Means, double[] Variances) Kalman()
    {
        var (means, variances) = (new double[Steps], new double[Steps]);
        var log = -Math.Log(2 * 2.9);
        for (var t = 0; t < Steps; t++)
        {
            (means[t], variances[t]) = t == 0 ? (0, 1) : (0.8 * means[t - 1], 0.64 * variances[t - 1] + 1);
            if (!IsObserved(t))
                continue;
            log += MathNet.Numerics.Distributions.Normal.PDFLn(means[t], Math.Sqrt(variances[t] + 1), y[t]);
            variances[t] /= variances[t] + 1;
            means[t] += variances[t] * (y[t] - means[t]);
        }
        for (var t = Steps - 2; t >= 0; t--)
        {
            var gain = 0.8 * variances[t] / (0.64 * variances[t] + 1);
            means[t] += gain * (means[t + 1] - 0.8 * means[t]);
            variances[t] += gain * gain * (variances[t + 1] - 0.64 * variances[t] - 1);
        }
        return (log, means, variances);
    }

    public Worker Fixed() => new(Target.Of(this), null, name => name == "a" ? 0.8 : 1);

    public double[] LogEvidences(FilterSettings settings, int runs)
    {
        Rows addresses = new(1, runs), outputs = new(FilterOutput.Path);
        for (var i = 0; i < runs; i++)
            addresses[0, i] = i;
        Target.Of(this).Evaluate(new(Filter: settings with { Paths = false }), addresses, outputs);
        return outputs[FilterOutput.LogEvidence].ToArray();
    }

    Real Centre(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous) =>
        guided && IsObserved(step) ? 0.5 * (p[0] * previous[0] + y[step]) : p[0] * previous[0];
}

public class FilterTests
{
    static double[] WithGaps(int length) =>
        [.. Linear.Series.Take(length).Select((y, t) => t is 0 or 4 or 5 ? double.NaN : y)];

    [Theory]
    [InlineData(1, true, false, false)]
    [InlineData(1, false, false, false)]
    [InlineData(0.5, false, false, true)]
    [InlineData(0.3, true, true, false)]
    [InlineData(0, false, false, true)]
    [Trait("Category", "Full")]
    public void Z_is_unbiased_and_its_two_estimators_agree(double threshold, bool multinomial, bool essByLargest, bool guided)
    {
        var model = new Linear(WithGaps(threshold == 0 ? 8 : 20), guided, lagged: multinomial);
        var settings = new FilterSettings(1, 37, [0.8, 1], threshold, multinomial, essByLargest);
        var truth = model.Kalman().LogEvidence;
        Agrees(1, MeanOf(model.LogEvidences(settings, 8000).Select(log => Math.Exp(log - truth))), "Z over the truth");

        var filter = new ParticleFilter(model);
        var outputs = new Rows(FilterOutput.Path + 40, 1);
        filter.Run([0.8, 1], settings, 0, outputs, 0, outputs, 0);
        Close(outputs[FilterOutput.LogEvidence, 0], filter.LogEvidenceByIncrements, 1e-10);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("pmh")]
    [InlineData("cpmh")]
    [InlineData("is")]
    public void Smoothed_states_match_the_Kalman_smoother(string sampler)
    {
        var model = new Linear(WithGaps(25), lagged: true);
        var found = Estimates.Of(Sample(model.Fixed(), new() { Sampler = sampler, Particles = 40, Iterations = 1500 }));
        var truth = model.Kalman();
        for (var t = 0; t < 25; t++)
        {
            var state = found.Quantities[t];
            Agrees(truth.Means[t], (state.Mean, state.Mcse), state.Name);
            Agrees(Math.Sqrt(truth.Variances[t]), (state.Sd, state.SdError), $"sd of {state.Name}");
            if (t < 24)
                Close(state.Mean, found.Quantities[25 + t + 1].Mean, 1e-12);
        }
        if (sampler != "cpmh")
            Agrees(truth.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    public void Pruning_keeps_whole_paths_in_little_memory()
    {
        var model = new Linear([.. Enumerable.Range(0, 40).SelectMany(_ => Linear.Series)], lagged: true);
        var filter = new ParticleFilter(model);
        var outputs = new Rows(FilterOutput.Path + 4000, 1);
        filter.Run([0.8, 1], new(1, 2000, [0.8, 1]), 0, outputs, 0, outputs, 0);
        var path = outputs.Column(0)[FilterOutput.Path..];
        Identical(path[..1999], path[2001..]);
        Assert.DoesNotContain(0, path[..2000]);
        Assert.InRange(filter.NodesHeld, 2000, 2000 * 2000 / 20);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("pmmh")]
    [InlineData("auto")]
    public void Parameters_match_quadrature_and_the_particles_suit_the_noise(string sampler)
    {
        var model = new Linear(Linear.Series);
        var run = Sample(model, new() { Sampler = sampler, UntilEss = 1000, WarmupEvaluations = 6000 });
        var found = Estimates.Of(run).Quantities;
        Agrees(0.72824, (found[0].Mean, found[0].Mcse), "a");
        Agrees(1.027, (found[1].Mean, found[1].Mcse), "q");
        Agrees(1.239, (found[2].Mean, found[2].Mcse), "x[1]");

        const int Filters = 400;
        var logEvidences = model.LogEvidences(run.Plan!.Query.Filter! with { Fixed = [0.73, 1.03] }, Filters);
        var variance = Math.Pow(MeanOf(logEvidences).Error, 2) * Filters;
        Assert.InRange(variance, 0.3, 2);
    }

    [Fact]
    public void A_step_that_kills_every_particle_is_a_rejection()
    {
        var run = Sample(new Window(0.2), new() { Sampler = "pmh", Particles = 4, Iterations = 500 });
        Assert.Equal(0, run.Effort.NaNs);
        Assert.All(run.Sampled!.Sketch.Of(2), x => Assert.InRange(x, -0.2, 0.2));
        Assert.InRange(Estimates.Of(run).MoveRate, 0.1, 0.5);
    }

    [Fact]
    public void When_no_start_works_the_error_names_the_time_step()
    {
        var refusal = Assert.Throws<InputException>(() => Sample(new Window(0), new() { Sampler = "pmh" }));
        Assert.Contains("time step 3", refusal.Message);
    }

    [Fact]
    public void No_filter_runs_where_the_prior_is_zero()
    {
        var model = new Window(5) { Parameters = [new("mean")] };
        var run = Sample(model, new() { Sampler = "pmmh", Proposal = "walk:sd=2", Particles = 8, Iterations = 200 });
        Assert.InRange(Estimates.Of(run).MoveRate, 0.05, 0.5);
        Assert.False(model.RanAtZeroPrior);
    }

    // The second state is 0 at the first step, on every path.
    [Theory]
    [InlineData("pmh")]
    [InlineData("cpmh")]
    public void A_constant_state_does_not_keep_a_run_from_converging(string sampler)
    {
        var worker = new Worker(Target.Of(new Linear(Linear.Series[..3], lagged: true)), constants: _ => 0.9);
        var run = Sample(worker, new() { Sampler = sampler, UntilEss = 500 });
        Assert.Equal(0, Estimates.Of(run).Quantities.Single(q => q.Name == "before[1]").Sd);
        Assert.Equal(Ending.Converged, run.Ending);
        Assert.Empty(Estimates.Of(run).Warnings);
    }

    sealed class Window(double halfWidth) : IStateSpaceModel
    {
        public IReadOnlyList<Parameter> Parameters { get; init; } = [];

        public IReadOnlyList<string> States => ["x"];

        public int Steps => 4;

        public bool RanAtZeroPrior { get; private set; }

        public Real LogPrior(ReadOnlySpan<Real> p) => p.IsEmpty ? 0 : LogPdf.Uniform(p[0], 0, 1);

        public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise)
        {
            RanAtZeroPrior |= !double.IsFinite(LogPrior(p)[0]);
            state[0] = 4 * noise.Uniform() - 2;
        }

        public bool IsObserved(int step) => step == 2;

        public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) =>
            Real.Select(Real.Abs(state[0]) < halfWidth, 0, double.NegativeInfinity);
    }
}
