using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Whole runs that save evaluations.</summary>
public class CostlyRunTests
{
    static readonly SamplerOptions Costly = new() { ModelCost = "costly" };

    static Known Correlated => HardTargets.Gaussian([3, -20, 0.5], [1, 5, 0.1], 0.9);

    [Fact]
    public void An_easy_posterior_takes_few_evaluations_and_stops_near_its_goal()
    {
        var run = Sample(Correlated, Costly);
        var found = IsRight(Correlated, run);
        Assert.NotNull(run.Plan!.Surrogate);
        Assert.InRange(run.Effort.Evaluations, 0, 10_000);
        Assert.InRange(found.Quantities.Min(q => q.Ess), 4000, 1.3 * 4000);
        Assert.All(found.Quantities, q => Assert.InRange(q.BulkEss, 1000, 4000));
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("scales")]
    [InlineData("ridge")]
    [InlineData("far-mode")]
    [InlineData("uneven-modes")]
    [InlineData("banana")]
    [InlineData("labels3")]
    [InlineData("heavy-tails")]
    public void It_is_right_on_hard_targets(string name)
    {
        var run = Sample(HardTargets.Named(name), Costly);
        IsRight(HardTargets.Named(name), run);
        Assert.InRange(run.Effort.Evaluations, 0, 30_000);
    }

    [Theory]
    [InlineData("imh", "independent")]
    [InlineData("imtm", "block")]
    [InlineData("imtm2", "shared")]
    [InlineData("gms", "shared-accept")]
    [InlineData("iensemble", "shared")]
    [InlineData("is", "independent")]
    public void Every_independent_sampler_takes_the_surrogate(string sampler, string recycling)
    {
        var run = Sample(Correlated, Costly with { Sampler = sampler, Recycling = recycling, WarmupEvaluations = 1500 });
        IsRight(Correlated, run);
        Assert.NotNull(run.Plan!.Surrogate);
    }

    [Theory]
    [InlineData("mh")]
    [InlineData("amis")]
    public void The_other_samplers_take_its_shape(string sampler)
    {
        var run = Sample(Correlated, Costly with { Sampler = sampler, WarmupEvaluations = 1500 });
        IsRight(Correlated, run, hasEvidence: sampler == "amis");
        Assert.Null(run.Plan!.Surrogate);
    }

    [Fact]
    public void A_small_budget_is_divided_and_kept_to()
    {
        var run = Sample(Correlated, Costly with { MaxEvaluations = 2000 });
        var found = Estimates.Of(run);
        Assert.InRange(run.Effort.Evaluations, 1900, 2000);
        Warns("its budget ended", found);
        foreach (var (d, q) in found.Quantities.Index())
        {
            Agrees(Correlated.Means[d], (q.Mean, q.Mcse), $"mean of {q.Name}");
            Assert.InRange(q.Mcse, 0, 0.06 * q.Sd);
        }
    }

    [Fact]
    public async Task A_later_run_takes_an_earlier_one_s_surrogate()
    {
        var earlier = Sample(Correlated, Costly with { WarmupEvaluations = 1500, Iterations = 1 }).Plan!;
        var worker = WorkerOf(Correlated);
        var run = new Run(Costly with { Seed = 2 }, worker, new InlineWorkers(worker)) { Earlier = earlier };
        await run.Execute(() => default, TestContext.Current.CancellationToken);
        var later = run.Snapshot().Checkpoint;
        IsRight(Correlated, later);
        Assert.Same(earlier.Surrogate, later.Plan!.Surrogate);
        Assert.InRange(later.WarmupEvaluations, 0, 400);
    }

    [Fact, Trait("Category", "Full")]
    public void Too_many_parameters_for_a_network_get_a_polynomial()
    {
        var model = HardTargets.Named("gaussian50");

        // Naming an estimator keeps auto to independent sets, where it would follow this model's gradient.
        var run = Sample(model, Costly with { Estimator = "importance" });
        IsRight(model, run);
        Assert.NotNull(run.Plan!.Surrogate!.Surrogate.Polynomial);
    }

    [Fact]
    public void A_needle_on_a_flat_floor_is_found()
    {
        var model = AwkwardTargets.Named("needle-on-flat-floor");
        var run = Sample(model, Costly);
        HasMoments(Estimates.Of(run), model.Means, model.Sds);
        Assert.InRange(run.Effort.Evaluations, 0, 20_000);
    }

    [Fact]
    public void A_parameter_that_is_not_used_costs_one_scan_and_keeps_its_prior()
    {
        var model = new KnownScalar([new("x"), new("unused", 0, 1)], p => -0.5 * p[0] * p[0], [0, 0.5], [1, Math.Sqrt(1 / 12.0)]);
        var run = Sample(model, Costly);
        HasMoments(Estimates.Of(run), model.Means, model.Sds);
        Assert.InRange(run.Effort.Evaluations, FlatScan.Points, FlatScan.Points + 10_000);
    }

    [Fact, Trait("Category", "Full")]
    public void A_gently_sloping_penalty_is_not_taken_for_the_posterior()
    {
        var model = AwkwardTargets.Named("sloping-penalty");
        HasMoments(Estimate(model, Costly), model.Means, model.Sds);
    }

    [Fact]
    public void A_huge_constant_in_a_wide_posterior_is_no_penalty()
    {
        var model = new KnownScalar([new("x")], p => -1e10 - p[0] * p[0] / 18, [0], [3]);
        var run = Sample(model, Costly);
        HasMoments(Estimates.Of(run), model.Means, model.Sds);
        Assert.NotNull(run.Plan!.Surrogate);
    }

    [Fact, Trait("Category", "Full")]
    public void A_thin_ridge_that_decides_a_standard_deviation_gets_a_warning()
    {
        // The ridge moves two parameters nearly alike, so either may be named first.
        var warnings = Estimate(AwkwardTargets.Named("dugongs"), Costly).Warnings;
        Assert.Matches("The standard deviation of (beta, )?alpha", string.Join('\n', warnings));
    }

    [Fact]
    public void A_density_that_is_nowhere_positive_is_refused()
    {
        var nowhere = new Known([new("x")], _ => double.NegativeInfinity, [], []);
        Assert.Contains("density is zero", Assert.Throws<InputException>(() => Sample(nowhere, Costly)).Message);
    }

    static Estimates IsRight(Known model, Checkpoint run, bool hasEvidence = true)
    {
        var found = Estimates.Of(run);
        HasMoments(found, model.Means, model.Sds);
        if (hasEvidence)
            Agrees(model.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
        return found;
    }

    static void HasMoments(Estimates found, double[] means, double[] sds)
    {
        Assert.Empty(found.Warnings);
        Assert.Equal(means.Length, found.Quantities.Length);
        foreach (var (d, q) in found.Quantities.Index())
        {
            Agrees(means[d], (q.Mean, q.Mcse), $"mean of {q.Name}");
            Agrees(sds[d], (q.Sd, q.SdError), $"sd of {q.Name}");
        }
    }
}
