using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>A sampler whose proposal depends on the state. Its kernel is a <see cref="WalkKernel"/>.</summary>
abstract class WalkSampler : Sampler
{
    // Two vectors of the widest kind for a single try, and four for several, whose steps have more to set up.
    const int SingleTryPoints = 16, MultipleTryPoints = 32;

    // From the warm-up's draws, chains need only part from each other. From anywhere else they must find the posterior.
    const long WarmupFromDraws = 100, WarmupFromAnywhere = 1000;

    /// <summary>Whether every step follows the gradient, whatever the proposal is called.</summary>
    protected virtual bool FollowsGradient => false;

    public override int ChainsToFillLanes(Plan plan) => TriesAreOneBatch ? MultipleTryPoints / plan.Tries : SingleTryPoints;

    /// <summary>Whether a chain's tries are evaluated together, and so fill lanes themselves.</summary>
    protected virtual bool TriesAreOneBatch => false;

    public override long DefaultWarmup(Plan plan) =>
        plan.Unconstrained || plan.SamplesPathOnly ? WarmupFromDraws : WarmupFromAnywhere;

    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor)
    {
        if (proposal.Name == "student")
            throw new InputException($"{plan.Sampler} takes auto, walk, langevin or gaussian. With student, use imh or imtm.");
        if (proposal.Name == "gaussian")
            return plan with { Walk = new(factor, proposal.Numbers("mean", 0, plan.Dimension), Memory: 0) };

        var isLangevin = proposal.Name == "langevin" || FollowsGradient;
        if (isLangevin && plan.UsesFilter)
            throw new InputException("A particle filter has no gradient. Use the proposal auto or walk.");
        return plan with { Walk = new(factor, proposal.Numbers("drift", 0, plan.Dimension), Langevin: isLangevin) };
    }
}
