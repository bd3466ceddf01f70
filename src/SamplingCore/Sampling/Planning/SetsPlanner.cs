using System.Diagnostics.CodeAnalysis;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The part of planning that settles how a set's candidates are drawn, and the test that this leaves exact.</summary>
static class SetsPlanner
{
    // The best widening was 1.25 or more up to 4 dimensions, 1.1 in 8 and about 1.05 in 10, which this over d^1.5 follows.
    const double MaxExtraWidth = 0.25, ExtraWidthInOneDimension = 2;

    static string Serving => Samplers.Named(sampler => sampler.TakesCorrelatedSets);

    public static bool AreRandom([NotNullWhen(false)] string? sets) =>
        sets is null || sets.Equals(SetUniforms.Random, StringComparison.OrdinalIgnoreCase);

    /// <summary>Applies the user's choice, to a plan that has its recycling.</summary>
    public static Plan Apply(Plan plan, SamplerOptions options, ModelInstance model)
    {
        var name = options.Sets;
        if (AreRandom(name))
            return plan;
        if (name.Equals(SetUniforms.Sobol, StringComparison.OrdinalIgnoreCase))
            name = SetUniforms.Sobol;
        else
            _ = SetUniforms.DesignNamed(name, model.Target);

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

        var isEstimatorChosen = (options.Estimator ?? Strategies.Find(plan.Recycling, model.Strategy).Estimator) is not null;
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

    /// <summary>
    /// Suits a learned mixture to Sobol sets. They take away most of the error that comes from the bulk, and little of what comes
    /// from rare far candidates, so it pays to draw those more often than random sets would.
    /// </summary>
    public static Plan Widened(Plan plan)
    {
        var extra = Math.Min(MaxExtraWidth, ExtraWidthInOneDimension / (plan.Dimension * Math.Sqrt(plan.Dimension)));
        return plan is { Sets: SetUniforms.Sobol, Surrogate: null } ? plan with { Widening = 1 + extra } : plan;
    }
}
