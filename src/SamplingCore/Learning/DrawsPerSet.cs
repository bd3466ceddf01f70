using System.Numerics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Sizes the default sampler's Sobol nets, and settles how many draws a chain picks from each of its sets. The candidates are
/// weighed for the means in any case, so more draws cost only their storing and their diagnostics. Fewer and larger nets give
/// better means, and more nets give more draws.
/// </summary>
static class DrawsPerSet
{
    // So many numbers are stored and ranked in about a tenth of a second. The least draws are the usual goal's.
    const int NumbersToStore = 1 << 19, MinDraws = 1 << 12, MaxDraws = 1 << 16;

    // A call for a draw's generated quantities takes about as long as this many numbers do.
    const int WidthOfGenerating = 24;

    // Each net gives the error bars one number, and fewer than this leave them rough.
    const int MinNets = 32;

    // A run weighs at least the first of these counts, and up to the second within about a tenth of a second's work.
    const int MinCandidates = 1 << 15, MaxCandidates = 1 << 17;
    const long WorkForCandidates = 400_000_000;

    // A rejected set repeats the old draw for all its picks. The chance of that falls as sqrt((1 - efficiency) / efficiency),
    // and at this many picks over that root, about a quarter of the draws' ESS is lost.
    const double PicksAtHalfEfficiency = 6;
    const int MaxPicks = 16;

    /// <param name="plan">For the default sampler, on Sobol sets of the default size.</param>
    /// <param name="target">The model.</param>
    /// <param name="efficiency">The proposal's effective draws for an evaluation.</param>
    public static Plan Apply(Plan plan, Target target, double efficiency)
    {
        var width = plan.DrawWidth + WidthOfGenerated(target.Shape);
        var draws = PowerOfTwo(NumbersToStore / width, MinDraws, MaxDraws);
        var work = plan.FactsOf(target)?.Work ?? 0;
        var candidates = PowerOfTwo(WorkForCandidates / (1.0 + work), MinCandidates, MaxCandidates);
        var bearable = PowerOfTwo(PicksAtHalfEfficiency * Math.Sqrt(efficiency / (1 - efficiency)), 1, MaxPicks);
        var nets = Math.Clamp(draws / (bearable * plan.Chains), MinNets, candidates / (plan.Tries * plan.Chains));
        var picks = Math.Min(draws / (nets * plan.Chains), bearable);
        var tries = candidates / (nets * plan.Chains);
        return plan with
        {
            Tries = tries,
            Picks = picks,
            Cycle = picks,
            MinIterations = Math.Max(nets * picks, MinDraws / plan.Chains),

            // A larger set is rejected less often, so a chain forgets its first in fewer cycles.
            Warmup = picks * Auto.WarmupForSobol * plan.Tries / tries,
        };
    }

    // The generated quantities of a Stan, PyMC or NumPyro model are part of it. Any other model takes them as an extra that must
    // not change its draws, so it leaves room for a few whether it has any or not.
    static int WidthOfGenerated(ModelShape shape)
    {
        const int Few = 8;
        var count = shape.Presentation?.Engine is null ? Few : shape.Generated.Length;
        return count == 0 ? 0 : WidthOfGenerating + count;
    }

    // The largest that is no more than the value, within some limits.
    static int PowerOfTwo(double value, int min, int max) => 1 << BitOperations.Log2((uint)Math.Clamp(value, min, max));
}
