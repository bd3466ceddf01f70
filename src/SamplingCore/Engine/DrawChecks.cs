using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The <see cref="StoppingRule"/>'s checks of the stored draws, on which quantiles and exports rest. They include those that Stan
/// and ArviZ make of an export.
/// </summary>
/// <param name="plan">The run's.</param>
/// <param name="totals">The run so far.</param>
/// <param name="wanted">The ESS that is wanted of the means.</param>
/// <param name="wantedBulk">The bulk ESS that is wanted of the draws, where they have room for it.</param>
sealed class DrawChecks(Plan plan, RunTotals totals, double wanted, double wantedBulk)
{
    // Outer quantiles must have this share of the wanted bulk ESS. A tail ESS is noisy, so asking for all would waste draws.
    const double TailShareOfBulkEss = 0.5;

    // ArviZ asks for this bulk ESS of each chain.
    const double MinBulkEssOfChain = 100;

    // Edition 0 asks for a tail ESS of 7,000 in a funnel, or for this share of the sketch's room if that is less.
    const double FunnelTailShareOfBulkEss = 1.75, MaxTailShareOfSketch = 0.125;

    // A thinned sketch can still reach the wanted bulk ESS if it holds this many times as many draws.
    const double DrawsPerWantedEss = 2;

    // With fewer draws of each chain, R-hat is undefined through no fault of the chains.
    const int MinDrawsForRhat = 8;

    // The chains' means then differ by more than the sd within a chain.
    const double RhatOfSeparateChains = 1.5;

    readonly Draws sketch = totals.Sketch;

    public bool AreChainsFarApart() => Enumerable.Range(0, plan.ValueCount)
        .Any(q => new ChainSet(sketch.OnLine(plan, q), plan.Chains).Rhat > RhatOfSeparateChains);

    /// <summary>The factor by which the run must grow; null if the draws pass.</summary>
    /// <param name="quantities">Those to rank.</param>
    /// <param name="forHighRhat">The factor where a check does not say by how much it fails.</param>
    /// <param name="margin">A factor on one that does.</param>
    public double? GrowthNeeded(List<int> quantities, double forHighRhat, double margin)
    {
        var (neededBulk, neededTail) = NeededEss();
        var maxRhat = RhatLimit.Of(plan, sketch);
        foreach (var q in quantities)
        {
            var draws = new DrawDiagnostics(sketch.OnLine(plan, q), plan.Chains, plan.GroupSize > 1);
            var rhat = draws.Rhat;
            if (rhat > maxRhat || (double.IsNaN(rhat) && sketch.Count >= MinDrawsForRhat))
                return forHighRhat;
            if (neededBulk > 0 && draws.BulkEss is var bulk && bulk < neededBulk)
                return margin * neededBulk / bulk;
            if (neededTail > 0 && draws.TailEss is var tail && tail < neededTail)
                return margin * neededTail / tail;
        }
        return EnergyMixing.Lowest(plan, sketch) < EnergyMixing.Min ? forHighRhat : null;
    }

    // 0 where none is asked for.
    (double Bulk, double Tail) NeededEss()
    {
        var stored = (double)sketch.Count * plan.Chains;
        var holdsEveryDraw = totals.SketchIsWhole && plan.Thin is null or 1;

        // Under correlated sets a mean's ESS may be hundreds of times the draws', and so says nothing of the quantiles.
        var checksQuantiles = plan.Sets is not null && (holdsEveryDraw || stored >= DrawsPerWantedEss * wantedBulk);
        var bulk = holdsEveryDraw || checksQuantiles ? wantedBulk : 0;
        if (ConvergenceChecks.AsksMoreOfFunnel(plan))
        {
            var ofRoom = MaxTailShareOfSketch * totals.Schedule.SketchDraws * plan.Chains;
            return (bulk, Math.Min(FunnelTailShareOfBulkEss * wantedBulk, ofRoom));
        }

        var ofChains = Math.Min(wanted, MinBulkEssOfChain * plan.Chains);
        if (plan.Edition > 0 && (holdsEveryDraw || stored >= ofChains))
            bulk = Math.Max(bulk, ofChains);

        // A funnel's neck is a tail, which orbits enter seldom and leave slowly.
        return (bulk, checksQuantiles || plan is { Orbit: not null, Edition: > 0 } ? TailShareOfBulkEss * bulk : 0);
    }
}
