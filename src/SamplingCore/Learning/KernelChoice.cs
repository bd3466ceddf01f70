using ActorMcmc.SamplingCore.Autodiff;
using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Targets;
using static ActorMcmc.SamplingCore.Sampling.OrbitPlanner;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Which kinds of kernel a warm-up tries, which it keeps, and what the default sampler tells the user of that. The kind that is
/// cheaper to learn comes first. The other is tried if it could do better, and the one with more effective draws for its work is
/// kept, unless it cannot be trusted on this posterior. Work is counted in log densities, and never timed.
/// </summary>
sealed class KernelChoice(Plan draft, SamplerOptions options, Target target)
{
    /// <summary>Up to this dimension a mixture takes less work to learn than orbits do.</summary>
    public const int FewDimensions = 20;

    /// <summary>Past this, a population without a gradient takes millions of evaluations, and one with it many seconds.</summary>
    public const int MaxDimensionForCheapPopulation = 32;

    // A gradient, with its leapfrog step, takes about the time of this many log densities.
    const double WorkOfGradient = 3;

    // On a Gaussian, orbits take about this many gradients for an effective draw, and they never take fewer.
    const double FewestGradientsPerDraw = 4;

    // The work of learning a mixture of a few dozen dimensions. It is tried only if orbits would take more than that to the goal.
    const double WorkOfMixture = 2_000_000;

    // Where more of the warm-up's orbits than this diverge, the density has walls, which independent candidates do not mind.
    const double MaxDivergentShare = 0.05;

    // On a Gaussian, however it is bent, the log density has a variance of half the dimension. In a funnel it also follows the
    // changing width: centred hierarchical models gave 6 to 20 times that, and other single modes under 2.
    const double FunnelVarianceRatio = 4;

    // Heavy tails spread the log density too, but a mixture follows those well.
    const double EfficiencyDespiteFunnel = 0.7;

    // Under this efficiency a run is long enough to repay a trace, which may show a hierarchy.
    const double EfficiencyToTrace = 0.4;

    // The effective draws for a unit of work, once they are measured.
    double? speedOfSets, speedOfOrbits;
    OrbitProgress? failedOrbits;
    bool showsFunnel;

    /// <summary>
    /// Whether orbits are tried before any proposal is learned. A costly model's surrogate serves further, and a mixture is slow
    /// to learn on a hierarchy of any size.
    /// </summary>
    public bool OrbitsComeFirst => (HasManyDimensions || IsKnownHierarchy) && AreOrbitsOpen;

    public bool MayGiveUpOrbits => draft.Dimension <= MaxDimensionForSets;

    /// <summary>Whether orbits came first and are sound, but a mixture is tried against them.</summary>
    public bool AreOrbitsInReserve { get; private set; }

    public bool TakesSurrogate =>
        draft is { IsCostly: true, UsesFilter: false, Dimension: <= SurrogateSearch.MaxDimension, Definition: not Pt };

    /// <summary>Whether a polynomial is fitted before anything else, because the model gives residuals.</summary>
    public bool PolynomialComesFirst => TakesPolynomial && target.Shape.ResidualCount > 0;

    /// <summary>Whether one is fitted to the log density alone, once a network has failed or cannot be fitted.</summary>
    public bool PolynomialComesSecond => TakesPolynomial && !PolynomialComesFirst && draft.Dimension > FewDimensions;

    /// <summary>
    /// Whether a network, which follows any shape in few dimensions, takes over from a polynomial that fits poorly.
    /// </summary>
    public bool NetworkFollowsPolynomial => draft.Dimension <= FewDimensions;

    /// <summary>Whether the chains may take Crank-Nicolson steps.</summary>
    public bool MayTakeSteps => draft.Definition is Pcn || IsLeftToAuto(draft, options);

    /// <summary>Whether the default sampler may go over to the ladder, which a capped warm-up cannot afford to tune.</summary>
    public bool MayTakeLadder => IsLeftToAuto(draft, options) && options.WarmupEvaluations is null;

    /// <summary>Whether tempered chains follow orbits too. In few dimensions those do not repay their gradients.</summary>
    public bool TempersByOrbits =>
        draft.Dimension > FewDimensions && !HasIntegers(draft) && !WereOrbitsBlocked && target.WhyNoGradient is null;

    /// <summary>Whether the trace proves that there is one mode. The ladder needs a whole survey in any case.</summary>
    public bool IsConcave => draft.Definition is Auto && draft.FactsOf(target) is { IsConcave: true }
        && Array.TrueForAll(draft.Parameters, each => each is { Kind: ParameterKind.Real } && HasConcavePrior(each));

    // Its ascents need derivatives, which an integer lacks, and its Gaussian cannot wrap round a circle.
    bool TakesPolynomial => draft is { IsCostly: true, UsesFilter: false, Orbit: null, Definition: not Pt }
        && !HasIntegers(draft) && !Angles.AreAmong(draft.Parameters);

    bool HasManyDimensions => draft.Dimension > (draft.IsCostly ? SurrogateSearch.MaxDimension : FewDimensions);

    bool IsKnownHierarchy => MayTryBoth && IsLeftToAuto(draft, options) && ShowsHierarchy(draft.FactsOf(target));

    bool AreOrbitsOpen => AreOpen(draft, options, target);

    // A second kind of kernel takes many evaluations more, so it is not for a costly model or a capped warm-up.
    bool MayTryBoth => !draft.IsCostly && options.WarmupEvaluations is null;

    bool WereOrbitsBlocked => failedOrbits is { } tried && (tried.GradientFault is not null || HasWalls(tried));

    /// <summary>Takes note of a mixture's speed, and says whether orbits are tried against it.</summary>
    /// <param name="learned">The mixture.</param>
    /// <param name="survey">What it was fitted to.</param>
    /// <param name="isFinal">Whether it will be improved no further.</param>
    public bool OrbitsComeSecond(LearnedProposal learned, Surveyor survey, bool isFinal)
    {
        var efficiency = learned.Efficiency;
        speedOfSets = efficiency;
        var areUntried = speedOfOrbits is null && failedOrbits is null;
        var isOpen = areUntried && MayTryBoth && IsLeftToAuto(draft, options) && draft.Dimension is > 1 and <= FewDimensions;
        if (!isOpen || survey.Modes.Count > 1 || efficiency >= EfficiencyDespiteFunnel)
            return false;
        showsFunnel = ShowsFunnel(learned.Draws[draft.Layout.WithoutDerived.LogDensity].ToArray());
        var couldBeFaster = isFinal && survey.FoundOneClearMode && efficiency < 1 / (WorkOfGradient * FewestGradientsPerDraw);
        var facts = efficiency < EfficiencyToTrace ? target.Facts : draft.FactsOf(target);
        return (showsFunnel || couldBeFaster || ShowsHierarchy(facts)) && AreOrbitsOpen;
    }

    /// <summary>Whether tuned orbits are kept. If not, the reason is remembered.</summary>
    public bool Keeps(OrbitProgress tuned)
    {
        speedOfOrbits = tuned.DrawsPerGradient / WorkOfGradient;
        if (MayGiveUpOrbits && (tuned.GradientFault is not null || tuned.HasSeparateModes || HasWalls(tuned)))
        {
            failedOrbits = tuned;
            return false;
        }

        // A mixture's efficiency says nothing of a neck that it never sees.
        showsFunnel |= tuned.Shape.Centring is not null;
        if (speedOfSets is not null)
            return showsFunnel || speedOfOrbits > speedOfSets;

        // In more dimensions a mixture is one Gaussian, which orbits with the same shape always beat.
        AreOrbitsInReserve = MayTryBoth && !showsFunnel && draft.Dimension <= Refinement.MaxDimensionForGrowth
            && (!HasManyDimensions || Planner.DefaultEss / speedOfOrbits > WorkOfMixture);
        return !AreOrbitsInReserve;
    }

    /// <summary>Whether the orbits in reserve are taken after all.</summary>
    public bool TakesReserve(MixtureLearner mixture) =>
        AreOrbitsInReserve && mixture.Surveyor.Modes.Count <= 1 && (mixture.IsInDoubt || speedOfOrbits > speedOfSets);

    /// <summary>Why the default sampler follows orbits.</summary>
    public string ForOrbits()
    {
        if (speedOfSets is null && HasManyDimensions)
            return OrbitsBecause(ManyParametersOf(draft));
        return OrbitsBecause(showsFunnel
            ? "the posterior has a funnel, whose neck independent candidates would miss"
            : "they gave more effective draws for their work than independent sets did");
    }

    /// <summary>Why the default sampler draws independent sets; null for another sampler, or if the options say so.</summary>
    /// <param name="hasSurrogate">Whether they come from a surrogate.</param>
    public string? ForSets(bool hasSurrogate)
    {
        if (!IsLeftToAuto(draft, options))
            return null;
        var why = failedOrbits switch
        {
            { GradientFault: { } fault } => $"orbits need a gradient. {fault}",
            { HasSeparateModes: true } => "the posterior has separate modes, which orbits cannot cross.",
            not null => "the density has walls or jumps, at which orbits diverge.",
            _ when hasSurrogate || TakesSurrogate => "they take the fewest evaluations.",
            _ when speedOfOrbits is not null => "they gave more effective draws for their work than orbits did.",
            _ when draft.Dimension <= FewDimensions => "the model has few parameters.",
            _ when HasIntegers(draft) => "orbits do not suit integers.",
            _ when target.WhyNoGradient is { } reason => $"orbits need a gradient. {reason}",
            _ => "orbits found no start, or the run already had a proposal.",
        };
        return $"Chose independent sets: {why}";
    }

    /// <summary>Why the default sampler takes Crank-Nicolson steps; null if the user asked for them.</summary>
    public string? ForSteps() =>
        draft.Definition is Pcn ? null : "Chose Crank-Nicolson steps (pcn): no surrogate fits well enough for independent sets.";

    /// <summary>Why the default sampler takes the ladder; null if the user asked for it.</summary>
    public string? ForLadder() =>
        draft.Definition is Pt ? null : "Chose the ladder (pt): no mixture that the warm-up fitted covers the posterior well.";

    static bool ShowsHierarchy(TraceFacts? facts) => facts is { NormalTerms: [_, ..] };

    static bool HasConcavePrior(Parameter parameter) =>
        Prior.Of(parameter) is null or Prior.Uniform or Prior.Normal or Prior.HalfNormal or Prior.Exponential;

    static bool HasWalls(OrbitProgress tuned) => tuned.Divergences > MaxDivergentShare * tuned.InWindow * Hmc.TuningChains;

    bool ShowsFunnel(double[] logDensities)
    {
        var mean = logDensities.Average();
        return logDensities.Average(log => (log - mean) * (log - mean)) > FunnelVarianceRatio * 0.5 * draft.Dimension;
    }
}
