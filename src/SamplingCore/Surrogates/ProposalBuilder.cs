using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>Finds a way to draw from a surrogate. It evaluates nothing but the surrogate.</summary>
/// <param name="context">For the layout and random numbers.</param>
sealed class ProposalBuilder(WarmUpContext context)
{
    /// <summary>The share of the search's candidates that do not rely on the surrogate.</summary>
    public const double SearchWideShare = 0.12;

    // Annealing corrects a start that is too wide far more easily than one that is too narrow, so the tails are heavy.
    const int StartDegrees = 6, WideDegrees = 4, GuardDegrees = 3;
    const double GuardShare = 0.02, GuardWidening = 1.2, WideWidening = 1.1;

    // Of the wide mixture, one component over all the good points takes this much. The rest follows the surrogate's shape.
    const double WholeShareOfWide = 0.4;

    // A path from the mixture that is longer than this, in standard deviations of the log weights, shows a bent surrogate that no
    // mixture fits. One wide component is then as good a start, and halves the cost of a leap.
    const double MaxPathLengthOfMixture = 2, PlainStartWidening = 1.15;

    // The places where the start is thinnest get a few components of their own, fitted to enough points for a covariance each.
    const double PatchShare = 0.25;
    const int MaxPatches = 4, PatchPointsPerDimension = 10;

    // Every mode gets an even part of this share of the start, since a small one may be larger than the surrogate thinks.
    const double EvenShare = 0.1;

    // A mode this far below the best in log evidence holds no mass, even allowing for the surrogate's error.
    const double NegligibleLogEvidence = 20;

    // The first pilot explores, from the peaks and the heaviest of the last start's components. The new start is fitted to its
    // population in a few sweeps, and a second, smaller pilot sets the rungs.
    const int EarlierComponents = 4, Sweeps = 2, RungPopulation = 256, SpreadingMoves = 24;
    const int FarPopulation = 512, NearPopulation = 1024, FarComponents = 4, NearComponents = Rows.Widest - 1;

    // The wide mixture of a surrogate that agreed poorly takes this share, mostly as narrow copies of the whole at good points.
    const double UntrustedWideShare = 0.25, NearGoodPointsShare = 0.75, NearGoodPointsWidth = 0.4;

    // A missed mode may hold most of the mass.
    const double WideShareWithMissedModes = 0.4;

    // Where this many draws from the mixture are worth one from the surrogate, resampling them is cheaper than annealing. A
    // candidate is then picked from enough for their mean weight to vary by a fifth.
    const double MaxDrawsForOne = 100, EffectiveDrawsPerCandidate = 24;

    /// <summary>The surrogate's modes that ascents reach from some points.</summary>
    public static Component[] FindPeaks(Surrogate surrogate, IEnumerable<double[]> starts)
    {
        var found = new SurrogateAsModel(surrogate).Peaks(starts);
        return found.Count > 0 ? Scaled(Rooted(found), 1) : [];
    }

    /// <param name="surrogate">What to draw from.</param>
    /// <param name="state">With the surrogate's peaks, and the last round's proposal.</param>
    /// <param name="good">The mean and covariance of the good points.</param>
    /// <param name="isNear">Whether the surrogate is near the posterior, and so worth more care, above all in its tails.</param>
    /// <param name="posterior">The evaluated points' weights, if the start is to cover where they show it thin.</param>
    /// <returns>Null if the surrogate has no volume.</returns>
    public SurrogatePlan? Build(Surrogate surrogate, SearchState state, Component good, bool isNear, Weights? posterior)
    {
        var peaks = state.Peaks;
        var earlier = (state.Latest?.Start[..^1] ?? []).OrderByDescending(each => each.Weight).Take(EarlierComponents);
        var known = Scaled([.. Scaled(earlier, 1), .. peaks, good with { Weight = 1, Degrees = StartDegrees }], 1);
        var population = isNear ? NearPopulation : FarPopulation;
        var explorer = new AnnealingPilot(surrogate, Guarded(known, good), context, population, state.RungVariance);
        if (explorer.Rungs is null)
            return null;
        if (isNear)
            explorer.Spread(SpreadingMoves);

        // A fit from scratch would not tell many modes apart, so it grows from the peaks.
        var fit = explorer.NewFit();
        var maxComponents = (isNear ? NearComponents : FarComponents) + Math.Max(0, peaks.Length - 1);
        var parts = fit.Grow(maxComponents, StartDegrees, Sweeps, peaks.Length > 1 ? peaks : null);
        if (parts is null || fit.Gaussian() is not { } whole)
            return null;
        var even = peaks.Length > 1 ? Array.ConvertAll(peaks, peak => peak with { Weight = 1 }) : [];
        var start = Guarded(Scaled([.. Scaled(parts, 1 - EvenShare), .. Scaled(even, EvenShare)], 1), whole);
        if (posterior is not null)
            start = Patched(start, state.Points, posterior);
        var tails = isNear ? TailCover.For(surrogate, explorer.LogConstant, explorer.Population, start) : [];
        start = Guarded(Scaled([.. start[..^1], .. tails], 1), whole);

        var shaped = Scaled([.. parts, .. tails, .. Scaled(even, 1)], 1 - WholeShareOfWide)
            .Select(each => each with { Degrees = WideDegrees, Factor = each.Factor.Times(WideWidening) });
        var tilt = TailTilt.For(explorer.Located(), context.Layout.Values, isNear ? TailTilt.ForLearning : TailTilt.None);
        Component[] wide = [.. shaped, Guard(good, WholeShareOfWide)];
        AnnealingRung[] noRungs = [AnnealingRung.Unannealed];
        var plain = new SurrogatePlan(surrogate, tilt, start, noRungs, explorer.LogConstant, wide, SearchWideShare);
        var drawsForOne = explorer.DrawsForOne(start);
        if (posterior is not null && drawsForOne < MaxDrawsForOne)
            return plain with { Runs = Rows.Pad((int)(EffectiveDrawsPerCandidate * drawsForOne) + 1) };

        var pilot = new AnnealingPilot(surrogate, start, context, RungPopulation, state.RungVariance);
        if (peaks.Length <= 1 && pilot.Rungs?.Length * Math.Sqrt(state.RungVariance) > MaxPathLengthOfMixture)
        {
            var one = whole with { Degrees = StartDegrees, Factor = whole.Factor.Times(PlainStartWidening) };
            start = Guarded(Scaled([one, .. tails], 1), whole);
            pilot = new(surrogate, start, context, RungPopulation, state.RungVariance);
        }
        return pilot.Rungs is null ? null : plain with { Start = start, Rungs = pilot.Rungs, LogConstant = pilot.LogConstant };
    }

    /// <summary>
    /// Gives more of the candidates to small steps from good points, which make progress whatever the surrogate says.
    /// </summary>
    public static SurrogatePlan WithStepsFrom(SurrogatePlan plan, IEnumerable<double[]> positions, Component good)
    {
        var step = good.Factor.Times(NearGoodPointsWidth);
        var near = Scaled(positions.Select(position => new Component(1, position, step, StartDegrees)), NearGoodPointsShare);
        return WithMoreWide(plan, near, UntrustedWideShare);
    }

    /// <summary>
    /// Gives more of the candidates to modes of the model that the surrogate lacks, which teaches it them or covers them.
    /// </summary>
    public static SurrogatePlan WithMissed(SurrogatePlan plan, Peak[] missed)
    {
        var widening = 1 / Math.Sqrt(plan.Surrogate.Beta);
        var near = Scaled(Rooted(missed).Select(peak => peak with { Factor = peak.Factor.Times(widening) }), NearGoodPointsShare);
        return WithMoreWide(plan, near, WideShareWithMissedModes);
    }

    /// <summary>A start for annealed runs: some components, and last a heavy-tailed guard over the whole.</summary>
    public static Component[] Guarded(Component[] parts, Component whole) =>
        [.. Scaled(parts, 1 - GuardShare), Guard(whole, GuardShare)];

    /// <summary>A Gaussian with the surrogate's mean and covariance, from which the start's guard was made.</summary>
    public static Component WholeOf(SurrogatePlan plan) =>
        new(1, plan.Start[^1].Mean, plan.Start[^1].Factor.Times(1 / GuardWidening), 0);

    /// <summary>A start with more components where it is thinnest, by the evaluated points and their weights.</summary>
    /// <remarks>Runs seldom get into a place that is much narrower than the bulk, unless they start there.</remarks>
    public Component[] Patched(Component[] start, Rows points, Weights posterior)
    {
        var layout = context.Layout;
        var logStart = new Rows(1, points.Count);
        new Mixture(start).LogDensity(points, layout.Position, logStart.Lanes(0));
        var logDeficits = new double[points.Count];
        for (var i = 0; i < logDeficits.Length; i++)
        {
            var log = posterior.Logs[i] + points[layout.LogDensity, i] - logStart[0, i];
            logDeficits[i] = double.IsFinite(log) ? log : double.NegativeInfinity;
        }

        var cap = Ranks.Largest(logDeficits, PatchPointsPerDimension * layout.Dimension);
        var weights = new Weights(points.Count).Set(Array.ConvertAll(logDeficits, log => Math.Min(log, cap)));
        var fit = new MixtureFit(points, layout.Position, layout.Dimension, weights, points[layout.LogDensity]);
        if (fit.Grow(MaxPatches, StartDegrees, Sweeps) is not { } patches)
            return start;
        Component[] parts = [.. Scaled(start[..^1], 1 - PatchShare), .. Scaled(patches, PatchShare)];
        return [.. Scaled(parts, 1 - GuardShare), start[^1]];
    }

    static SurrogatePlan WithMoreWide(SurrogatePlan plan, Component[] near, double wideShare) =>
        plan with { Wide = [.. Scaled(plan.Wide, 1 - NearGoodPointsShare), .. near], WideShare = wideShare };

    // The peaks that matter, weighted by the roots of their masses, since the estimates of those are rough.
    static IEnumerable<Component> Rooted(IReadOnlyList<Peak> peaks)
    {
        var best = peaks.Max(peak => peak.LogEvidence);
        return peaks.Where(peak => peak.LogEvidence > best - NegligibleLogEvidence)
            .Select(peak => peak.Shape with { Weight = Scalar.Exp(0.5 * (peak.LogEvidence - best)), Degrees = StartDegrees });
    }

    static Component Guard(Component whole, double share) =>
        new(share, whole.Mean, whole.Factor.Times(GuardWidening), GuardDegrees);

    // The same components, with weights that sum to the total.
    static Component[] Scaled(IEnumerable<Component> components, double total)
    {
        Component[] all = [.. components];
        var sum = all.Aggregate(0.0, (before, each) => before + each.Weight);
        return Array.ConvertAll(all, each => each with { Weight = each.Weight * total / sum });
    }
}
