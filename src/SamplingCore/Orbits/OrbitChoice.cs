namespace ActorMcmc.SamplingCore;

/// <summary>When the default sampler follows orbits in place of drawing independent sets, and what it tells the user.</summary>
static class OrbitChoice
{
    /// <summary>Up to this dimension a mixture is quick to learn, and gives more effective draws for an evaluation.</summary>
    public const int FewDimensions = 20;

    // A costly model's surrogate saves evaluations somewhat further.
    const int FewDimensionsIfCostly = 40;

    // Past this a mixture seldom fits, so orbits serve even where they do badly: across modes, and on integers.
    const int MaxDimensionForSets = 100;

    // Where more of the warm-up's orbits than this diverge, the density has walls, which independent candidates do not mind.
    const double MaxDivergentShare = 0.05;

    // On a Gaussian, however it is bent, the log density has a variance of half the dimension. In a funnel it also follows the
    // changing width: centred hierarchical models gave 6 to 20 times that, and other single modes under 2.
    const double FunnelVarianceRatio = 4;

    // Heavy tails spread the log density too, but a mixture follows those well.
    const double EfficiencyDespiteFunnel = 0.7;

    public const string Funnel = "the posterior has a funnel, whose neck independent candidates would miss";

    public const string ModesWarning =
        "The warm-up's chains found separate modes, which orbits cannot cross, so the modes' shares of the draws mean nothing. "
        + "If the modes are one answer with its labels or signs switched, order or bound the parameters. "
        + "Otherwise try --sampler imtm, or bound the parameters to one mode at a time.";

    /// <summary>Whether orbits are tried before any proposal is learned.</summary>
    public static bool ComeFirst(Plan draft, SamplerOptions options, Target target) =>
        draft.Dimension > (draft.IsCostly ? FewDimensionsIfCostly : FewDimensions) && AreOpen(draft, options, target);

    /// <summary>
    /// Whether orbits are tried after a proposal was learned, because its draws show a funnel. That takes millions of
    /// evaluations, so it is not for a costly model or a capped warm-up.
    /// </summary>
    public static bool ComeSecond(Plan draft, SamplerOptions options, Target target, LearnedProposal learned) =>
        draft is { IsCostly: false, Dimension: > 1 } && options.WarmupEvaluations is null
        && learned is { Modes: <= 1, Efficiency: < EfficiencyDespiteFunnel }
        && ShowsFunnel(learned.Draws[draft.Layout.WithoutDerived.LogDensity].ToArray(), draft.Dimension)
        && AreOpen(draft, options, target);

    /// <summary>Whether tuned orbits are kept. If not, the run draws independent sets.</summary>
    public static bool Serve(Plan draft, OrbitProgress tuned) =>
        draft.Dimension > MaxDimensionForSets || !(tuned.GradientFault is not null || tuned.HasSeparateModes || HasWalls(tuned));

    /// <summary>The draft that hmc would have, under the default sampler's name.</summary>
    public static Plan Switched(Plan draft, SamplerOptions options, string why)
    {
        var sized = draft with { Chains = options.Chains ?? Hmc.Instance.DefaultChains, Tries = Hmc.Instance.DefaultTries };
        var plan = ProposalPlanner.Apply(sized with { Proposal = null, Orbit = new(1, 1, Metric.Diagonal([])) }, options);
        var warmup = options.Warmup ?? Hmc.Instance.DefaultWarmup(plan);
        return Planner.Sliced(plan with { Warmup = warmup, Choice = $"Chose orbits (hmc): {why}." });
    }

    public static string ManyParameters(Plan draft) =>
        Invariant($"the model has {draft.ValueCount:N0} parameters and a gradient");

    /// <summary>For a draft past the <see cref="Limits.DenseDimension"/>, which only orbits can sample.</summary>
    /// <exception cref="InputException">The model or the options rule them out.</exception>
    public static Plan ForManyParameters(Plan draft, SamplerOptions options, Target target)
    {
        if (AreOpen(draft, options, target))
            return Switched(draft, options, ManyParameters(draft));
        var size =
            Invariant($"The model has {draft.ValueCount:N0} parameters, and past {Limits.DenseDimension:N0} only hmc serves");
        throw new InputException(target.WhyNoGradient is { } reason
            ? $"{size}, which needs the gradient of the log density. {reason}"
            : $"{size}. Use --sampler hmc, or leave out the options that ask for another kind of sampler.");
    }

    /// <summary>
    /// Why the default sampler draws independent sets; null for another sampler, or if the user's options say so.
    /// </summary>
    /// <param name="draft">The run's.</param>
    /// <param name="options">The user's.</param>
    /// <param name="target">The model.</param>
    /// <param name="tried">The orbits' warm-up, if it was run.</param>
    public static string? ForSets(Plan draft, SamplerOptions options, Target target, OrbitProgress? tried)
    {
        if (!IsLeftToAuto(draft, options))
            return null;
        var why = tried switch
        {
            { GradientFault: { } fault } => $"orbits need a gradient. {fault}",
            { HasSeparateModes: true } => "the posterior has separate modes, which orbits cannot cross.",
            not null when HasWalls(tried) => "the density has walls or jumps, at which orbits diverge.",
            _ when draft.IsCostly && draft.Dimension <= FewDimensionsIfCostly => "they take the fewest evaluations.",
            _ when draft.Dimension <= FewDimensions => "the model has few parameters.",
            _ when HasIntegers(draft) => "orbits do not suit integers.",
            _ when target.WhyNoGradient is { } reason => $"orbits need a gradient. {reason}",
            _ => "the run takes an earlier run's proposal, or learns its own again.",
        };
        return $"Chose independent sets: {why}";
    }

    // The gradient is asked for last, since that traces the model.
    static bool AreOpen(Plan draft, SamplerOptions options, Target target) =>
        IsLeftToAuto(draft, options) && (draft.Dimension > MaxDimensionForSets || !HasIntegers(draft))
        && target.WhyNoGradient is null;

    static bool IsLeftToAuto(Plan draft, SamplerOptions options) =>
        draft is { Definition: Auto, Unconstrained: true, UsesFilter: false, Recycling: Strategies.Independent }
        && options is { Sets: null, Estimator: null, Tries: null };

    static bool ShowsFunnel(double[] logDensities, int dimension)
    {
        var mean = logDensities.Average();
        return logDensities.Average(log => (log - mean) * (log - mean)) > FunnelVarianceRatio * 0.5 * dimension;
    }

    static bool HasIntegers(Plan draft) => Array.Exists(draft.Parameters, each => each.Kind == ParameterKind.Integer);

    static bool HasWalls(OrbitProgress tuned) => tuned.Divergences > MaxDivergentShare * tuned.InWindow * OrbitWarmUp.Chains;
}
