using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The proposal that a comparison has learned for all its settings with this budget of the warm-up.</summary>
sealed record CommonProposal(long? WarmupEvaluations, Plan Plan)
{
    /// <summary>The options of the run that learns a replicate's proposal; null if the replicate takes no common one.</summary>
    public static SamplerOptions? LearningFor(SamplerOptions replicate, Worker worker)
    {
        if (replicate.ProposalSeed is null || !Planner.Draft(replicate, worker).Unconstrained)
            return null;
        return new()
        {
            Seed = replicate.ProposalSeed,
            Sampler = Samplers.Get<Imh>().Name,
            ModelCost = replicate.ModelCost ?? ModelCost.Cheap,
            WarmupEvaluations = replicate.WarmupEvaluations,
            Warmup = 0,
            Iterations = 1,
        };
    }
}
