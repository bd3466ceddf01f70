using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Targets;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Turns options into a plan, all but what the warm-up learns. It evaluates nothing, and refuses what cannot work.
/// </summary>
static class Planner
{
    /// <summary>At this ESS a mean's error is 1.6% of the standard deviation.</summary>
    public const double DefaultEss = 4000;

    // A costly run first looks at its checks when a perfect proposal would have this share of the goal.
    const double FirstShareOfCostlyGoal = 0.8;

    /// <summary>Counts up to this are exact in a double.</summary>
    public const double MaxBudget = 1e15;

    // A filter fills the lanes with its particles, so more chains would only spread the same effort more thinly.
    const int ChainsOnPaths = 8;

    // Past this many slices, messages cost more than the further threads gain.
    const int MaxSlices = 256;

    // The part of a lone group that one actor takes. Every part reads all of the group's sets, so parts are large.
    const int MaxChainsInPartOfGroup = 1024;

    // About how many draws of every chain a block holds at once.
    const double DrawsHeld = 32;

    const long MinWarmupEvaluations = 500, MaxWarmupEvaluations = 1_000_000_000;
    const double MaxEss = 1e12;

    /// <param name="options">The user's options, with a seed.</param>
    /// <param name="model">For the model's shape and the user's strategy.</param>
    /// <exception cref="InputException">The options do not go together, or do not suit the model.</exception>
    public static Plan Draft(SamplerOptions options, ModelInstance model)
    {
        var sampler = Samplers.Find(options.Sampler);
        CheckRanges(options, sampler);

        var plan = Begin(options, sampler, model);
        plan = RecyclingPlanner.Apply(plan, options, model.Strategy);
        plan = SetsPlanner.Apply(plan, options, model);
        plan = ProposalPlanner.Apply(plan, options);
        sampler.Check(plan, model.Target);
        if (plan.Dimension > Limits.DenseDimension && plan.Orbit is null)
            plan = OrbitPlanner.ForManyParameters(plan, options, model.Target);
        if (plan.Walk is { Langevin: true } && model.Target.WhyNoGradient is null)
            plan = plan with { Query = plan.Query with { Gradient = true } };

        // The other samplers keep to the model's own code, so that one of them can serve where a trace is in doubt.
        if (plan is { Definition: Auto, Unconstrained: true, IsCostly: false } && model.Target.GainsFromCompiling)
            plan = plan with { Query = plan.Query with { Compiled = true } };
        CheckSize(plan);

        var warmup = sampler.WarmUpIsSample ? 0 : options.Warmup ?? plan.Algorithm.DefaultWarmup(plan);
        return Sliced(plan with { Warmup = RoundUp(warmup, plan.Cycle), Warnings = [.. Warnings(plan, sampler)] });
    }

    /// <summary>Sizes the slices: enough chains to fill the lanes, and few enough slices to keep messages large.</summary>
    public static Plan Sliced(Plan plan)
    {
        var toFillLanes = plan.UsesFilter ? 1 : Math.Max(1, plan.Algorithm.ChainsToFillLanes(plan));
        var wanted = Math.Max(toFillLanes, (plan.Chains + MaxSlices - 1) / MaxSlices);
        if (plan.GroupSize <= wanted || !plan.CanWeighAhead)
            return plan with { ChainsPerSlice = (int)Math.Min(plan.Chains, RoundUp(wanted, plan.GroupSize)) };

        var canSplitGroup = plan.GroupSize == plan.Chains && plan.Cycle == 1;
        return plan with { ChainsPerSlice = canSplitGroup ? Math.Min(plan.GroupSize, MaxChainsInPartOfGroup) : plan.GroupSize };
    }

    public static long RoundUp(long count, int multiple) => (count + multiple - 1) / multiple * multiple;

    static Plan Begin(SamplerOptions options, Sampler sampler, ModelInstance model)
    {
        var shape = model.Target.Shape;
        var variant = sampler.VariantOf(options);
        var filter = FilterPlanner.Settings(options, sampler, model);
        Parameter[] free = [.. shape.Parameters.Where((_, d) => filter is null || double.IsNaN(filter.Fixed[d]))];
        var isPathOnly = free.Length == 0;
        if (sampler.DefaultTries == 1 && !isPathOnly && options.Tries > 1)
        {
            var several = sampler is IndependentSampler ? "imtm" : "mtm";
            throw new InputException($"{sampler.Name} makes one try an iteration. For several, use {several}.");
        }

        var (chains, tries) = sampler.DefaultSize(options, filter is not null);
        var derived = DeferredDerived.Sampled(shape, options);
        ModelShape.CheckQuantities(shape.Parameters.Length + derived.Length);
        var adapts = variant.Name == IndependentSampler.RunningMeanVariant;
        return new()
        {
            Edition = Plan.LatestEdition,
            Seed = options.Seed!.Value,
            Sampler = sampler.Name,
            Rule = sampler.Rule,
            Variant = variant.Name,
            Estimator = (isPathOnly ? sampler.OnPaths : sampler).BestEstimator,
            Recycling = options.Recycling ?? Strategies.Independent,
            Chains = options.Chains ?? (isPathOnly ? ChainsOnPaths : chains),
            Tries = isPathOnly ? 1 : options.Tries ?? tries,
            GroupSize = 1,
            Cycle = 1,
            SetsPerCycle = 1,
            ChainsPerSlice = 1,
            Parameters = free,
            Names = [.. free.Select(parameter => parameter.Name), .. derived],
            IsCostly = ModelCost.IsCostly(options.ModelCost),
            Query = new(Filter: filter) { Derived = shape.AnswersWithDerived && derived.Length > 0 },
            AdaptFrom = adapts ? variant.Whole("from", 1, 1, Limits.Iterations) : null,
            Thin = options.Thin,
        };
    }

    static IEnumerable<string> Warnings(Plan plan, Sampler sampler)
    {
        foreach (var warning in sampler.Warnings)
            yield return warning;
        if (plan.AdaptFrom is not null)
        {
            yield return "The running-mean proposal never stops adapting, so the draws are not exact. "
                + "It is there for the paper's experiments.";
        }
    }

    static void CheckRanges(SamplerOptions options, Sampler sampler)
    {
        Check("chains", options.Chains, 1, Limits.Chains);
        Check("tries", options.Tries, 1, Limits.Tries);
        Check("particles", options.Particles, 1, Limits.Particles);
        Check("group size", options.GroupSize, 1, Limits.Chains);
        Check("rungs", options.Rungs, LadderShape.MinRungs, LadderShape.MaxRungs);
        Check("warm-up", options.Warmup, 0, Limits.Iterations);
        Check("warm-up evaluations", options.WarmupEvaluations, MinWarmupEvaluations, MaxWarmupEvaluations);
        Check("iterations", options.Iterations, sampler.WarmUpIsSample ? 0 : 1, Limits.Iterations);
        Check("effective sample size", options.UntilEss, 1, MaxEss);
        Check("evaluations", options.MaxEvaluations, 1, MaxBudget);
        Check("thinning", options.Thin, 1, int.MaxValue);
        if (options.Rungs is not null && sampler is not Pt)
            throw new InputException($"Rungs belong to the sampler pt, and not to {sampler.Name}.");
        if (options.Iterations is not null && options.UntilEss is not null)
            throw new InputException("Give either the iterations or the effective sample size to stop at, not both.");
    }

    static void Check(string what, double? value, double min, double max)
    {
        if (value is { } given && !(given >= min && given <= max))
            throw new InputException(Invariant($"The {what} must be from {min:N0} to {max:N0}, not {given:#,0.###}."));
    }

    static void CheckSize(Plan plan)
    {
        var points = (double)Math.Max(plan.CandidatesPerCycle, plan.Orbit is null ? plan.EvaluationsPerIteration : 0);
        var numbers = points * plan.Layout.WalkHeight + DrawsHeld * plan.Chains * plan.DrawWidth;
        if (numbers <= Limits.NumbersPerIteration)
            return;
        throw new InputException(
            Invariant($"{plan.Chains:N0} chains with {plan.Tries:N0} tries and {plan.Names.Length:N0} quantities ")
            + Invariant($"would hold {numbers:N0} numbers at once; the limit is {Limits.NumbersPerIteration:N0}. ")
            + "Use fewer chains or tries.");
    }

    /// <summary>The fewest iterations that a costly run makes before it first looks at its checks.</summary>
    public static long IterationsBeforeCostlyCheck(Plan plan, double wantedEss) =>
        (long)(FirstShareOfCostlyGoal * wantedEss / Math.Max(plan.EvaluationsPerIteration, plan.Chains));
}
