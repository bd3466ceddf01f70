using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// MALA: Metropolis-Hastings whose proposal drifts along the gradient at the state, with the full Hastings ratio.
/// </summary>
sealed class Mala : Mh
{
    public override string Name => "mala";

    protected override bool FollowsGradient => true;

    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor) => proposal.Name == "gaussian"
        ? throw new InputException("mala steps from the state, so it takes auto, walk or langevin. With gaussian, use imh.")
        : base.WithProposal(plan, proposal, factor);
}
