using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Whole runs of the ladder.</summary>
public class LadderTests
{
    static readonly SamplerOptions Ladder = new() { Sampler = "pt" };

    [Fact]
    public void It_weighs_uneven_modes_and_gives_the_evidence()
    {
        var model = HardTargets.Named("uneven-modes");
        var found = Estimate(model, Ladder);

        Assert.Empty(found.Warnings);
        WarmUpTests.IsRight(model, found);
        var leg = found.Ladder.First;
        Agrees(model.LogEvidence, (leg.LogEvidence, leg.Error), "the first leg's log evidence");
        Assert.InRange(leg.Restarts, LadderEstimates.MinRestarts, long.MaxValue);
        Assert.InRange(leg.Rungs, 2 * leg.Barrier - 2, 2 * leg.Barrier + 4);
    }

    // From a normal's own law as its prior, there is nothing to temper.
    [Fact]
    public void A_declared_prior_is_the_reference()
    {
        var model = new Known([.. Parameter.Vector("x", 3, "normal(1000, 0.01)")], _ => 0, [], []);
        var found = Estimate(model, Ladder with { Iterations = 32, Rungs = 3 });

        Assert.Equal(3, found.Ladder.First.Rungs);
        Assert.InRange(found.Ladder.First.Barrier, 0, 0.3);
        Agrees(0, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    public void Few_restarts_get_a_warning() =>
        Warns("too few restarts", Estimate(HardTargets.Named("scales"), Ladder with { Iterations = 1, Chains = 1 }));

    [Theory]
    [InlineData("imtm", 8, "auto", "Rungs belong to the sampler pt")]
    [InlineData("pt", 1, "auto", "The rungs must be from 2")]
    [InlineData("pt", null, "walk:sd=1", "its proposal can only be auto")]
    public void Options_that_do_not_suit_it_are_refused(string sampler, int? rungs, string proposal, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(
            () => Sample(new SkewedTarget(), new() { Sampler = sampler, Rungs = rungs, Proposal = proposal })).Message);

    [Fact, Trait("Category", "Full")]
    public void The_default_sampler_takes_it_where_no_mixture_serves()
    {
        // Each of the 8 coordinates lies near -2 or 2, with the chances 0.25 and 0.75.
        static Real Wells(ReadOnlySpan<Real> p)
        {
            Real total = 0;
            foreach (var x in p)
                total += Real.LogSumExp(LogPdf.Normal(x, -2, 0.2) + Math.Log(0.25), LogPdf.Normal(x, 2, 0.2) + Math.Log(0.75));
            return total;
        }
        var model = new Known(
            [.. Parameter.Vector("x", 8)], Wells, [.. Enumerable.Repeat(1.0, 8)], [.. Enumerable.Repeat(Math.Sqrt(3.04), 8)]);
        var run = Sample(model, new());

        Assert.StartsWith("Chose the ladder", run.Plan.Choice);
        Assert.Empty(Estimates.Of(run).Warnings);
        WarmUpTests.IsRight(model, Estimates.Of(run));
    }

    // With no data, the posterior is the prior: the spread is half normal, and the evidence is 1.
    [Fact, Trait("Category", "Full")]
    public void A_centred_hierarchy_gets_its_evidence_by_orbits()
    {
        static Real Groups(ReadOnlySpan<Real> p)
        {
            Real total = 0;
            foreach (var theta in p[2..])
                total += LogPdf.Normal(theta, p[0], p[1]);
            return total;
        }
        Parameter[] top = [new("mu") { Prior = "normal(0, 1)" }, new("tau") { Prior = "halfnormal(1)" }];
        var run = Sample(new Known([.. top, .. Parameter.Vector("theta", 20)], Groups, [], []), Ladder with { UntilEss = 1000 });
        var found = Estimates.Of(run);

        Assert.True(run.Plan.Query.Gradient);
        Agrees(Math.Sqrt(2 / Math.PI), (found.Quantities[1].Mean, found.Quantities[1].Mcse), "mean of tau");
        Agrees(0, (found.LogEvidence, found.LogEvidenceError), "log evidence");
        Assert.InRange(found.LogEvidenceError, 0, 0.1);
    }

    [Fact]
    public void Only_mass_that_the_other_leg_finds_widens_the_error()
    {
        var second = new LegEstimates(Rungs: 4, Barrier: 1, Restarts: 1000, LogEvidence: -10, Error: 0.003);
        var first = second with { Error = 0.004 };

        Assert.Equal((-10, 0.003), new LadderEstimates(first with { LogEvidence = -12 }, second).LogEvidence);
        Close(
            double.Hypot(0.003, 1 - 0.015), new LadderEstimates(first with { LogEvidence = -9 }, second).LogEvidence.Error, 1e-9);
    }
}
