using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Whole costly runs of simulators without a gradient. A cheap run of the same simulator gives the answer.</summary>
public class CalibrationTests
{
    static readonly SamplerOptions Costly = new() { ModelCost = "costly" };

    [Fact]
    public void Residuals_with_a_noise_scale_take_little_more_than_the_draws_themselves()
    {
        var simulator = Simulators.Named("decays");
        var run = IsRight(simulator, simulator.WithResiduals());
        Assert.NotNull(run.Plan!.Surrogate!.Surrogate.Polynomial);
        Assert.InRange(run.WarmupEvaluations, 0, 2500);
    }

    [Fact]
    public void A_model_over_lanes_gives_the_residuals_that_a_scalar_one_does()
    {
        var simulator = Simulators.Named("decays");
        var options = Costly with { Iterations = 10 };
        Identical(
            Sample(simulator.WithResiduals(), options).Sampled!.Sketch.Of(0), Sample(simulator, options).Sampled!.Sketch.Of(0));
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("bent")]
    [InlineData("two-modes")]
    public void Residuals_that_no_polynomial_follows_are_left_to_a_network(string name)
    {
        var simulator = Simulators.Named(name);
        Assert.NotNull(IsRight(simulator, simulator.WithResiduals()).Plan!.Surrogate!.Surrogate.Network);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData(true, 15_000)]
    [InlineData(false, 100_000)]
    public void An_aquifer_of_sixty_cells_takes_few_evaluations(bool hasResiduals, int most)
    {
        double[] places = [.. Enumerable.Range(0, 8).Select(k => (k + 0.5) / 8)];
        var simulator = Simulators.Aquifer(cells: 60, places, Array.ConvertAll(places, x => 0.45 * x * (1 - x)), noise: 0.008);
        var run = IsRight(simulator, hasResiduals ? simulator.WithResiduals() : simulator.AsLogDensity());
        Assert.InRange(run.Effort.Evaluations, 0, most);
    }

    [Fact, Trait("Category", "Full")]
    public void A_fit_too_poor_for_sets_gets_Crank_Nicolson_steps_round_it()
    {
        var simulator = Simulators.Named("reactor30");
        var run = IsRight(simulator, simulator.WithResiduals(), Costly with { UntilEss = 1000 });
        Assert.NotNull(run.Plan!.Guide);
        Assert.Contains("Crank-Nicolson", run.Plan.Choice);
    }

    [Theory, InlineData("cheap"), InlineData("costly")]
    public void Crank_Nicolson_steps_can_be_asked_for(string cost)
    {
        var simulator = Simulators.Named("decays");
        var run = IsRight(simulator, simulator.WithResiduals(), new() { Sampler = "pcn", ModelCost = cost });
        Assert.Same(Pcn.Instance, run.Plan!.Algorithm);
    }

    [Fact]
    public void A_count_of_residuals_that_cannot_be_is_refused()
    {
        var none = Simulators.Named("bent") with { Observed = [] };
        Assert.Contains("residuals, not 0", Assert.Throws<InputException>(() => Target.Of(none.WithResiduals())).Message);
    }

    static Checkpoint IsRight(Simulator simulator, object form, SamplerOptions options = null)
    {
        var known = Estimate(simulator, new() { Seed = 0, UntilEss = 10_000 });
        var run = Sample(form, options ?? Costly);
        var found = Estimates.Of(run);
        Assert.Empty(known.Warnings);
        Assert.Empty(found.Warnings);
        foreach (var (expected, q) in known.Quantities.Zip(found.Quantities))
        {
            Agrees(expected.Mean, (q.Mean, q.Mcse), $"mean of {q.Name}", expected.Mcse);
            Agrees(expected.Sd, (q.Sd, q.SdError), $"sd of {q.Name}", expected.SdError);
        }
        if (double.IsFinite(known.LogEvidence + found.LogEvidence))
            Agrees(known.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence", known.LogEvidenceError);
        return run;
    }
}
