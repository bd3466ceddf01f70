using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Posteriors at the edge of what doubles can hold.</summary>
public class ResolutionTests
{
    static Known Beta(double a, double b) =>
        new([new("p", 0, 1)], p => (a - 1) * Real.Log(p[0]) + (b - 1) * Real.Log(1 - p[0]), [], []);

    static Known Normal(double lower, double upper, double mean, double sd) =>
        new([new("x", lower, upper)], p => LogPdf.Normal(p[0], mean, sd), [], []);

    [Theory]
    [InlineData(10, 0, "its bound, 1,")]
    [InlineData(0, 10, "its bound, 0,")]
    [InlineData(0.05, 0.05, "its bound, 1,")]
    public void Mass_that_rounds_onto_a_bound_gets_a_warning(double a, double b, string bound) =>
        Warns(bound, Estimate(Beta(a, b), new()));

    [Fact]
    public void A_pole_that_doubles_can_follow_gets_none()
    {
        var found = Estimate(Beta(0.5, 0.5), new());
        Assert.Empty(found.Warnings);
        Agrees(Math.Log(Math.PI), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData(-1e8, 1e8)]
    [InlineData(-1e12, 1e12)]
    [InlineData(-1e30, 1e16)]
    [InlineData(-1e20, double.PositiveInfinity)]
    [InlineData(0, 1e15)]
    [InlineData(0, 1e300)]
    [InlineData(double.MinValue, 2)]
    [InlineData(double.MinValue, double.MaxValue)]
    public void Huge_bounds_cost_no_precision(double lower, double upper)
    {
        var found = Estimate(Normal(lower, upper, 1, 1e-4), new());
        Assert.Empty(found.Warnings);
        Agrees(1, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Agrees(1e-4, (found.Quantities[0].Sd, found.Quantities[0].SdError), "sd");
    }

    [Fact]
    public void Huge_bounds_still_confine()
    {
        var found = Estimate(new Known([new("x", -1e10, 3e10)], p => 0, [], []), new());
        Agrees(1e10, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Agrees(Math.Log(4e10), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    public void Steps_as_large_as_the_posterior_get_a_warning() =>
        Warns("difference from a typical value", Estimate(Normal(double.MinValue, double.MaxValue, 1e6, 1e-9), new()));

    [Fact]
    public void A_stored_plan_that_measures_from_far_bounds_gets_a_warning()
    {
        var run = Sample(Normal(-9e8, 9e8, 1, 1e-7), new());
        Assert.Empty(Estimates.Of(run).Warnings);
        Warns("Narrow its bounds", Estimates.Of(run with { Plan = run.Plan! with { Axes = null } }));
    }

    [Fact]
    public void A_constant_that_swamps_the_density_gets_a_warning() =>
        Warns("large constant", Estimate(new Known([new("x")], p => -1e17 - p[0] * p[0], [], []), new()));
}
