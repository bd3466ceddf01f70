using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;
using ActorMcmc.SamplingCore.Targets;
using static ActorMcmc.SamplingCore.Sampling.OrbitPlanner;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>Which kinds of kernel a warm-up may try, and what the default sampler tells the user of its choice.</summary>
sealed class KernelChoice(Plan draft, SamplerOptions options, Target target)
{
    /// <summary>Up to this dimension a mixture is quick to learn, and gives more effective draws for an evaluation.</summary>
    public const int FewDimensions = 20;

    /// <summary>Past this, a population without a gradient takes millions of evaluations, and one with it many seconds.</summary>
    public const int MaxDimensionForCheapPopulation = 32;

    public const string Funnel = "the posterior has a funnel, whose neck independent candidates would miss";

    // Where more of the warm-up's orbits than this diverge, the density has walls, which independent candidates do not mind.
    const double MaxDivergentShare = 0.05;

    // On a Gaussian, however it is bent, the log density has a variance of half the dimension. In a funnel it also follows the
    // changing width: centred hierarchical models gave 6 to 20 times that, and other single modes under 2.
    const double FunnelVarianceRatio = 4;

    // Heavy tails spread the log density too, but a mixture follows those well.
    const double EfficiencyDespiteFunnel = 0.7;

    OrbitProgress? failedOrbits;

    /// <summary>Whether orbits are tried before any proposal is learned. A costly model's surrogate serves further.</summary>
    public bool OrbitsComeFirst =>
        draft.Dimension > (draft.IsCostly ? SurrogateSearch.MaxDimension : FewDimensions) && AreOrbitsOpen;

    public bool MayGiveUpOrbits => draft.Dimension <= MaxDimensionForSets;

    public bool TakesSurrogate =>
        draft is { IsCostly: true, UsesFilter: false, Dimension: <= SurrogateSearch.MaxDimension, Definition: not Pt };

    /// <summary>Whether the learners so far have searched for the units as closely as a mixture needs.</summary>
    public bool HasUnits => TakesSurrogate;

    /// <summary>Whether the default sampler may go over to the ladder, which a capped warm-up cannot afford to tune.</summary>
    public bool MayTakeLadder => IsLeftToAuto(draft, options) && options.WarmupEvaluations is null;

    /// <summary>Whether tempered chains follow orbits too. In few dimensions those do not repay their gradients.</summary>
    public bool TempersByOrbits =>
        draft.Dimension > FewDimensions && !HasIntegers(draft) && !WereOrbitsBlocked && target.WhyNoGradient is null;

    public string ManyParameters => ManyParametersOf(draft);

    bool AreOrbitsOpen => AreOpen(draft, options, target);

    bool WereOrbitsBlocked => failedOrbits is { } tried && (tried.GradientFault is not null || HasWalls(tried));

    /// <summary>
    /// Whether orbits are tried after a proposal was learned, because its draws show a funnel. That takes millions of
    /// evaluations, so it is not for a costly model or a capped warm-up.
    /// </summary>
    public bool OrbitsComeSecond(LearnedProposal learned, int modes) =>
        draft is { IsCostly: false, Dimension: > 1 and <= FewDimensions } && options.WarmupEvaluations is null
        && modes <= 1 && learned.Efficiency < EfficiencyDespiteFunnel
        && ShowsFunnel(learned.Draws[draft.Layout.WithoutDerived.LogDensity].ToArray()) && AreOrbitsOpen;

    /// <summary>Whether tuned orbits are kept. If not, the reason is remembered.</summary>
    public bool Keeps(OrbitProgress tuned)
    {
        if (!MayGiveUpOrbits || !(tuned.GradientFault is not null || tuned.HasSeparateModes || HasWalls(tuned)))
            return true;
        failedOrbits = tuned;
        return false;
    }

    /// <summary>Why the default sampler draws independent sets; null for another sampler, or if the options say so.</summary>
    public string? ForSets()
    {
        if (!IsLeftToAuto(draft, options))
            return null;
        var why = failedOrbits switch
        {
            { GradientFault: { } fault } => $"orbits need a gradient. {fault}",
            { HasSeparateModes: true } => "the posterior has separate modes, which orbits cannot cross.",
            not null => "the density has walls or jumps, at which orbits diverge.",
            _ when TakesSurrogate => "they take the fewest evaluations.",
            _ when draft.Dimension <= FewDimensions => "the model has few parameters.",
            _ when HasIntegers(draft) => "orbits do not suit integers.",
            _ when target.WhyNoGradient is { } reason => $"orbits need a gradient. {reason}",
            _ => "orbits found no start, or the run already had a proposal.",
        };
        return $"Chose independent sets: {why}";
    }

    /// <summary>Why the default sampler takes the ladder; null if the user asked for it.</summary>
    public string? ForLadder() =>
        draft.Definition is Pt ? null : "Chose the ladder (pt): no mixture that the warm-up fitted covers the posterior well.";

    static bool HasWalls(OrbitProgress tuned) => tuned.Divergences > MaxDivergentShare * tuned.InWindow * Hmc.TuningChains;

    bool ShowsFunnel(double[] logDensities)
    {
        var mean = logDensities.Average();
        return logDensities.Average(log => (log - mean) * (log - mean)) > FunnelVarianceRatio * 0.5 * draft.Dimension;
    }
}
