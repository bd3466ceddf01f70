namespace ActorMcmc.SamplingCore;

/// <summary>The part of planning that settles how a set's candidates are drawn, and the test that this leaves exact.</summary>
static class SetsPlanner
{
    static string Serving => Samplers.Named(sampler => sampler.TakesCorrelatedSets);

    /// <summary>Applies the user's choice, to a plan that has its recycling.</summary>
    public static Plan Apply(Plan plan, SamplerOptions options, Worker worker)
    {
        var name = options.Sets ?? SetUniforms.Random;
        if (name.Equals(SetUniforms.Random, StringComparison.OrdinalIgnoreCase))
            return plan;
        if (name.Equals(SetUniforms.Sobol, StringComparison.OrdinalIgnoreCase))
            name = SetUniforms.Sobol;
        else
            _ = SetUniforms.DesignNamed(name, worker.Target);

        if (plan.SamplesPathOnly)
            throw new InputException($"{plan.Sampler} draws paths from the model's own Move, so its sets can only be random.");
        if (!plan.HasIndependentSets)
        {
            throw new InputException(
                $"{plan.Sampler}'s candidates depend on the chain's state, so its sets can only be random. "
                + $"For {name} sets, use one of {Serving}.");
        }
        if (plan.Rule != Rule.Evidence && !plan.Algorithm.TakesCorrelatedSets)
        {
            throw new InputException(
                $"{plan.Sampler}'s test needs independent tries, and those of {name} sets are not. Use one of {Serving}.");
        }

        var isEstimatorChosen = (options.Estimator ?? Strategies.Find(plan.Recycling, worker.Strategy).Estimator) is not null;
        if (isEstimatorChosen && plan.Estimator == Estimator.Recycled)
        {
            throw new InputException($"The recycled estimator needs independent tries, and those of {name} sets are not. "
                + "Use the estimator importance, group or plain.");
        }
        return WithSets(plan, name);
    }

    /// <summary>
    /// Correlated tries leave only the test of whole sets exact, and not the recycled estimator, which rests on Barker's rule.
    /// </summary>
    public static Plan WithSets(Plan plan, string name) => plan with
    {
        Sets = name,
        Rule = Rule.Evidence,
        Estimator = plan.Estimator == Estimator.Recycled ? Estimator.Importance : plan.Estimator,
    };
}
