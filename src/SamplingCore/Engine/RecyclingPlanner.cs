namespace ActorMcmc.SamplingCore;

/// <summary>The part of planning that settles who shares which candidates, and the estimator.</summary>
static class RecyclingPlanner
{
    public static Plan Apply(Plan plan, SamplerOptions options, IRecyclingStrategy? own)
    {
        var strategy = Strategies.Find(plan.Recycling, own);
        var alone = plan.Recycling == "independent";
        if (!alone && plan.Kernel != KernelKind.IndependentTries)
            throw new InputException(
                $"{plan.Sampler}'s candidates {(plan.Parameters.Length == 0 ? "are paths" : "depend on the chain's state")}, so they cannot be shared. "
                + $"Use the recycling 'independent', or on a static model one of {Samplers.Named(kind => kind.IsIndependent)}.");
        if (!alone && plan.AdaptFrom is not null)
            throw new InputException("Under running-mean each chain has its own proposal, so use the recycling 'independent'.");
        if (strategy.SharesTest && plan.Rule == Rule.Barker)
            throw new InputException($"iensemble has no test to share, so '{plan.Recycling}' does not suit it. Use shared or block, or the sampler imtm2.");
        if (alone && options.GroupSize > 1)
            throw new InputException("A group size needs a recycling strategy that shares: shared, shared-accept or block.");

        var team = alone ? 1 : options.GroupSize ?? plan.Chains;
        if (options.Chains is null)
            plan = plan with { Chains = (plan.Chains + team - 1) / team * team };
        if (plan.Chains % team != 0)
            throw new InputException(Invariant($"{plan.Chains} chains do not divide into groups of {team}."));
        var (sets, steps) = (strategy.Sets(team), strategy.Steps(team));
        if (sets < 1 || steps < 1 || sets > Limits.Chains || steps > Limits.Chains)
            throw new InputException(Invariant($"The strategy asks for {sets} sets in a cycle of {steps} steps; each must be from 1 to {Limits.Chains:N0}."));

        var rule = strategy.SharesTest ? Rule.Evidence : plan.Rule;
        var best = strategy.SharesTest && plan.Estimator == Estimator.Recycled ? Estimator.Group : plan.Estimator;
        return plan with
        {
            GroupSize = team,
            Cycle = steps,
            SetsPerCycle = sets,
            Rule = rule,
            Estimator = (options.Estimator ?? strategy.Estimator) is { } name ? Checked(name, plan, rule, strategy) : best,
        };
    }

    static Estimator Checked(string name, Plan plan, Rule rule, IRecyclingStrategy strategy)
    {
        var estimator = Enum.Parse<Estimator>(new KeyValueSetting("estimator", name, "plain", "recycled", "group", "importance").Name, ignoreCase: true);
        if (estimator != Estimator.Plain && plan.Kernel != KernelKind.IndependentTries)
            throw new InputException($"{plan.Sampler} has only the plain estimator; '{name}' needs one of {Samplers.Named(kind => kind.IsIndependent)}.");
        if (estimator == Estimator.Group && rule != Rule.Evidence)
            throw new InputException("The group estimator needs a test of whole sets: use gms, imtm2 or the recycling shared-accept.");
        if (plan.Sampler == "amis" && estimator != Estimator.Importance)
            throw new InputException("amis has only the importance estimator.");
        return estimator == Estimator.Recycled && strategy.SharesTest ? Estimator.Group : estimator;
    }
}
