using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The part of planning that says when the default sampler may follow orbits, and gives it their draft.</summary>
static class OrbitPlanner
{
    /// <summary>
    /// Past this a mixture seldom fits and a ladder is long, so orbits serve even across modes, and on integers.
    /// </summary>
    public const int MaxDimensionForSets = 100;

    /// <summary>The draft that hmc would have, under the default sampler's name.</summary>
    public static Plan WithOrbits(Plan draft, SamplerOptions options)
    {
        var sized = draft with { Chains = options.Chains ?? Hmc.Instance.DefaultChains, Tries = Hmc.Instance.DefaultTries };
        var plan = ProposalPlanner.Apply(sized with { Proposal = null, Orbit = new(1, 1, Metric.Diagonal([])) }, options);
        var warmup = options.Warmup ?? Hmc.Instance.DefaultWarmup(plan);
        return Planner.Sliced(plan with { Warmup = warmup });
    }

    public static string OrbitsBecause(string why) => $"Chose orbits (hmc): {why}.";

    /// <summary>For a draft past the <see cref="Limits.DenseDimension"/>, which only orbits can sample.</summary>
    /// <exception cref="InputException">The model or the options rule them out.</exception>
    public static Plan ForManyParameters(Plan draft, SamplerOptions options, Target target)
    {
        if (AreOpen(draft, options, target))
            return WithOrbits(draft, options) with { Choice = OrbitsBecause(ManyParametersOf(draft)) };
        var size = Invariant(
            $"The model has {draft.ValueCount:N0} parameters, and past {Limits.DenseDimension:N0} only hmc serves");
        throw new InputException(target.WhyNoGradient is { } reason
            ? $"{size}, which needs the gradient of the log density. {reason}"
            : $"{size}. Use --sampler hmc, or leave out the options that ask for another kind of sampler.");
    }

    public static string ManyParametersOf(Plan draft) =>
        Invariant($"the model has {draft.ValueCount:N0} parameters and a gradient");

    /// <summary>The gradient is asked for last, since that traces the model.</summary>
    public static bool AreOpen(Plan draft, SamplerOptions options, Target target) =>
        IsLeftToAuto(draft, options) && (draft.Dimension > MaxDimensionForSets || !HasIntegers(draft))
        && target.WhyNoGradient is null;

    public static bool IsLeftToAuto(Plan draft, SamplerOptions options) =>
        draft is { Definition: Auto, Unconstrained: true, UsesFilter: false, Recycling: Strategies.Independent }
        && options is { Sets: null, Estimator: null, Tries: null };

    public static bool HasIntegers(Plan draft) => Array.Exists(draft.Parameters, each => each.Kind == ParameterKind.Integer);
}
