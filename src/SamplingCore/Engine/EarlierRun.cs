using ActorMcmc.SamplingCore.Learning;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What a warm-up can take from an earlier run.</summary>
static class EarlierRun
{
    /// <summary>
    /// A learned proposal lives on a scale that the bounds and priors shape, so it serves only under the same declarations. For
    /// the same names under others, the warm-up learns its own, and is led to where the earlier run was.
    /// </summary>
    /// <returns>The plan whose proposal the warm-up takes or refuses, or else a lead that counts as no fresh start.</returns>
    public static (Plan? Proposal, Relearning? Lead) UseOf(Plan? earlier, Plan draft)
    {
        if (earlier is null || !draft.Unconstrained)
            return (earlier, null);
        var isReusable = earlier is { Unconstrained: true, Proposal: not null }
            && earlier.Parameters.SequenceEqual(draft.Parameters);
        var places = Array.ConvertAll(draft.Parameters, own => Array.FindIndex(earlier.Parameters, old => old.Name == own.Name));
        if (isReusable || earlier.ValueCount != draft.ValueCount || places.Contains(-1))
            return (earlier, null);

        var typical = Array.ConvertAll(places, place => earlier.Shift![place]);
        var isPossible = new Support(draft.Parameters).Contains(typical) && Support.Objection(draft.Parameters, typical) is null;
        return (null, isPossible ? new(Count: 0, Before: default, WarmupNaNs: 0, [typical]) : null);
    }
}
