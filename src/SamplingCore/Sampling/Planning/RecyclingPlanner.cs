using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The part of planning that settles who shares which candidates, and the estimator.</summary>
static class RecyclingPlanner
{
    public static Plan Apply(Plan plan, SamplerOptions options, IRecyclingStrategy? own)
    {
        var strategy = Strategies.Find(plan.Recycling, own);
        var shares = plan.Recycling != Strategies.Independent;
        if (shares)
            CheckCanShare(plan, strategy);
        else if (options.GroupSize > 1)
            throw new InputException("A group size needs a recycling strategy that shares: shared, shared-accept or block.");

        var groupSize = shares ? options.GroupSize ?? plan.Chains : 1;
        var chains = options.Chains ?? (int)Planner.RoundUp(plan.Chains, groupSize);
        if (chains % groupSize != 0)
            throw new InputException(Invariant($"{chains} chains do not divide into groups of {groupSize}."));

        var sets = strategy.Sets(groupSize);
        var steps = strategy.Steps(groupSize);
        if (sets < 1 || steps < 1 || sets > Limits.Chains || steps > Limits.Chains)
        {
            throw new InputException(Invariant(
                $"The strategy asks for {sets} sets in a cycle of {steps} steps; each must be from 1 to {Limits.Chains:N0}."));
        }

        var rule = strategy.SharesTest ? Rule.Evidence : plan.Rule;
        plan = plan with { Chains = chains, GroupSize = groupSize, Cycle = steps, SetsPerCycle = sets, Rule = rule };
        var estimator = (options.Estimator ?? strategy.Estimator) is { } name ? Parse(name, plan) : plan.Estimator;

        // Under one test for all, the chance of each candidate is its share of the accepted set.
        return plan with { Estimator = estimator == Estimator.Recycled && strategy.SharesTest ? Estimator.Group : estimator };
    }

    static void CheckCanShare(Plan plan, IRecyclingStrategy strategy)
    {
        if (!plan.HasIndependentSets)
        {
            var why = plan.SamplesPathOnly ? "are paths" : "depend on the chain's state";
            throw new InputException($"{plan.Sampler}'s candidates {why}, so they cannot be shared. "
                + $"Use the recycling 'independent', or on a static model one of {IndependentSampler.Names}.");
        }
        if (plan.AdaptFrom is not null)
            throw new InputException("Under running-mean each chain has its own proposal, so use the recycling 'independent'.");
        if (strategy.SharesTest && plan.Rule == Rule.Barker)
        {
            throw new InputException($"{plan.Sampler} has no test to share, so '{plan.Recycling}' does not suit it. "
                + "Use shared or block, or the sampler imtm2.");
        }
    }

    static Estimator Parse(string name, Plan plan)
    {
        var setting = new KeyValueSetting("estimator", name, "plain", "recycled", "group", "importance");
        var estimator = Enum.Parse<Estimator>(setting.Name, ignoreCase: true);
        var best = plan.Algorithm.BestEstimator;
        if (estimator != Estimator.Plain && estimator != best && !plan.HasIndependentSets)
        {
            var own = best == Estimator.Plain ? "the plain estimator" : "the plain and the recycled estimator";
            throw new InputException($"{plan.Sampler} has only {own}; '{name}' needs one of {IndependentSampler.Names}.");
        }
        if (estimator == Estimator.Group && plan.Rule != Rule.Evidence)
        {
            throw new InputException(
                "The group estimator needs a test of whole sets: use gms, imtm2 or the recycling shared-accept.");
        }
        if (plan.Algorithm.OnlyEstimator is { } only && estimator != only)
            throw new InputException($"{plan.Sampler} has only the {only.ToString().ToLowerInvariant()} estimator.");
        return estimator;
    }
}
