namespace ActorMcmc.SamplingCore;

/// <summary>Turns options into a plan, all but what the warm-up learns. It evaluates nothing, and refuses what cannot work.</summary>
static class Planner
{
    /// <param name="options">The user's options, with a seed.</param>
    /// <param name="worker">For the model's shape and the user's strategy.</param>
    /// <exception cref="InputException">The options do not go together, or do not suit the model.</exception>
    public static Plan Draft(SamplerOptions options, Worker worker)
    {
        CheckRanges(options);
        var shape = worker.Target.Shape;
        var kind = Samplers.Find(options.Sampler);
        var variant = VariantOf(options);
        var filter = FilterPlanner.Settings(options, kind, worker);
        Parameter[] free = [.. shape.Parameters.Where((_, d) => filter is null || double.IsNaN(filter.Fixed[d]))];
        var kernel = free.Length > 0 ? kind.Kernel : FilterPlanner.KernelForPaths(kind);
        if (kind.Tries == 1 && free.Length > 0 && options.Tries > 1)
            throw new InputException($"{kind.Name} makes one try an iteration. For several, use {(kind.IsIndependent ? "imtm" : "mtm")}.");
        if (kernel == KernelKind.DelayedRejection && options.Tries > Limits.Stages)
            throw new InputException(Invariant($"drm's tries are its stages, and the limit is {Limits.Stages}."));
        if (variant.Name == "model" && worker.Target.TryWeights is null)
            throw new InputException("The variant 'model' needs a model that implements ITryWeights.");

        // Fewer tries waste less of a costly model's time on the way to enough stored draws.
        var frugal = kind.Name == "auto" && (options.WarmupEvaluations is not null || filter is not null);
        var plan = new Plan
        {
            Seed = options.Seed!.Value,
            Sampler = kind.Name,
            Kernel = kernel,
            Rule = kind.Rule,
            Variant = variant.Name,
            Estimator = kernel == KernelKind.IndependentTries ? kind.Estimator : Estimator.Plain,
            Recycling = options.Recycling ?? "independent",
            Chains = options.Chains ?? (frugal || free.Length == 0 ? 8 : kind.Chains),
            Tries = free.Length == 0 ? 1 : options.Tries ?? (frugal ? 8 : kind.Tries),
            GroupSize = 1,
            Cycle = 1,
            SetsPerCycle = 1,
            ChainsPerSlice = 1,
            Parameters = free,
            Names = [.. free.Select(p => p.Name), .. shape.Derived],
            Query = new(Filter: filter),
            AdaptFrom = variant.Name == "running-mean" ? variant.Whole("from", 1, 1, Limits.Iterations) : null,
            Thin = options.Thin,
        };
        plan = ProposalPlanner.Apply(RecyclingPlanner.Apply(plan, options, worker.Strategy), options);
        plan = plan with { Query = plan.Query with { Gradient = plan.Walk is { Langevin: true } && shape.HasGradient } };
        CheckSize(plan);
        var warmup = kind.Name == "amis" ? 0 : options.Warmup ?? DefaultWarmup(plan);
        return Sliced(plan with { Warmup = (warmup + plan.Cycle - 1) / plan.Cycle * plan.Cycle, Warnings = [.. Warnings(plan)] });
    }

    public static KeyValueSetting VariantOf(SamplerOptions options)
    {
        var kind = Samplers.Find(options.Sampler);
        return new($"{kind.Name} variant", options.Variant ?? kind.Variants[0].Split(':')[0], kind.Variants);
    }

    /// <summary>Sizes the groups: enough chains to fill the lanes, and few enough groups to keep messages large.</summary>
    public static Plan Sliced(Plan plan)
    {
        var lanes = plan.Query.Filter is not null ? 1 : plan.LocalSteps > 0 ? 4 : plan.Kernel switch
        {
            KernelKind.IndependentTries => 64 / plan.Tries,
            KernelKind.MultipleTry or KernelKind.Ensemble => 32 / plan.Tries,
            _ => 16,
        };
        var wanted = Math.Max(Math.Max(1, lanes), (plan.Chains + 255) / 256);
        if (plan.GroupSize == 1 || plan.GroupSize <= wanted || !plan.CanWeighAhead)
            return plan with { ChainsPerSlice = Math.Min(plan.Chains, (wanted + plan.GroupSize - 1) / plan.GroupSize * plan.GroupSize) };
        // Only a lone team is split, and its parts all read the same sets.
        return plan with { ChainsPerSlice = plan.GroupSize == plan.Chains && plan.Cycle == 1 ? Math.Min(plan.GroupSize, 1024) : plan.GroupSize };
    }

    // Chains with a learned proposal start from the warm-up's weighted draws, so they need only to part from each other.
    static long DefaultWarmup(Plan plan) =>
        plan.AdaptFrom is not null || plan.Estimator == Estimator.Importance ? 0
        : plan.Parameters.Length == 0 ? 100
        : !plan.Unconstrained ? (plan.Kernel == KernelKind.IndependentTries ? 200 : 1000)
        : plan.Kernel == KernelKind.IndependentTries ? 16 : 100;

    static IEnumerable<string> Warnings(Plan plan)
    {
        if (plan.Sampler == "var-pmh")
            yield return "var-pmh is biased: its draws do not follow the posterior however long it runs. cpmh is the exact form.";
        if (plan.AdaptFrom is not null)
            yield return "The running-mean proposal never stops adapting, so the draws are not exact. It is there for the paper's experiments.";
    }

    static void CheckRanges(SamplerOptions options)
    {
        Check("chains", options.Chains, 1, Limits.Chains);
        Check("tries", options.Tries, 1, Limits.Tries);
        Check("particles", options.Particles, 1, Limits.Particles);
        Check("group size", options.GroupSize, 1, Limits.Chains);
        Check("warm-up", options.Warmup, 0, Limits.Iterations);
        Check("warm-up evaluations", options.WarmupEvaluations, 500, 1_000_000_000);
        Check("iterations", options.Iterations, Samplers.Find(options.Sampler).Name == "amis" ? 0 : 1, Limits.Iterations);
        Check("effective sample size", options.UntilEss, 1, 1e12);
        Check("evaluations", options.MaxEvaluations, 1, 1e15);
        Check("thinning", options.Thin, 1, int.MaxValue);
        if (options.Iterations is not null && options.UntilEss is not null)
            throw new InputException("Give either the iterations or the effective sample size to stop at, not both.");
    }

    static void Check(string what, double? value, double least, double most)
    {
        if (value is { } given && !(given >= least && given <= most))
            throw new InputException(Invariant($"The {what} must be from {least:N0} to {most:N0}, not {given:#,0.###}."));
    }

    static void CheckSize(Plan plan)
    {
        var numbers = (double)Math.Max(plan.CandidatesPerCycle, plan.EvaluationsPerIteration) * plan.Layout.WalkHeight + 32.0 * plan.Chains * plan.DrawWidth;
        if (numbers > Limits.NumbersPerIteration)
            throw new InputException(Invariant(
                $"{plan.Chains:N0} chains with {plan.Tries:N0} tries and {plan.Names.Length:N0} quantities would hold {numbers:N0} numbers at once; the limit is {Limits.NumbersPerIteration:N0}. Use fewer chains or tries."));
    }
}
