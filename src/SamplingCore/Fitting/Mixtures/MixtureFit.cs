using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Fits a mixture of Student-t components to weighted points by EM, adding components for as long as they improve it enough.
/// The points come in whole stripes.
/// </summary>
sealed class MixtureFit
{
    // Every candidate pays for every component, so one must gain this much mean log density even if the points are countless.
    const double MinGainPerComponent = 0.004;

    // Where noise alone could gain this much, the points are too few to choose components by.
    const double MaxGainFromNoise = 0.3;

    // Growth ends after this many failures in a row. A quick fit, of few sweeps, tries one split and one new component.
    const int MaxFailures = 3, MaxFailuresOfQuickFit = 2, MaxSweepsOfQuickFit = 2;

    // Fitting weights alone settles fast. The count is cut late, so that overlapping components have shared out their mass.
    const int WeightSweeps = 6, WeightSweepsBeforeCut = 4;

    // A lighter component would be drawn too seldom to repay its cost.
    const double MinComponentWeight = 1e-4;

    // A point's log importance weight is capped this far above the mean, so that its exponential stays finite.
    const double MaxLogWeightExcess = 200;

    // In a stretch no point counts for more than this many times its weight, or one outlier would shape a component.
    const double MaxStretchWeight = 20;

    // One point has no spread.
    const double MinPointsPerComponent = 2;

    // A component keeps a little of its last shape however many points it has, which keeps it positive definite.
    const double MinShrinkage = 0.01;

    // With fewer points than this for each dimension, the sample's correlations are largely noise.
    const int MinPointsPerDimension = 3;

    // With more, the shrinkage is just enough to outweigh rounding in the factorisation.
    const double RoundingShrinkage = 1e-13;

    // A new component starts light, so that the others still fit; the two shares sum to 1.
    const double NewComponentShare = 0.1, OldComponentsShare = 0.9;

    // The rows of the work space. The first holds the mixture's log density, until a method turns it into something else.
    const int LogMixtureRow = 0, ResponsibilityRow = 1, ScatterWeightRow = 2, WorkHeight = 3;

    readonly int dimension;
    readonly Rows points, work;
    readonly Scatter scatter;
    readonly double ess;
    Rows terms = new(0);

    /// <param name="table">The points.</param>
    /// <param name="firstRow">Where their coordinates start.</param>
    /// <param name="dimension">How many coordinates they have.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="logTarget">The log density that they represent, which shows where a fit is worst.</param>
    [MethodImpl(AggressiveOptimization)]
    public MixtureFit(Rows table, int firstRow, int dimension, Weights weights, ReadOnlySpan<double> logTarget)
    {
        this.dimension = dimension;
        ess = weights.Ess;
        points = new(SavedWeightRow + 1, table.Count);
        work = new(WorkHeight, table.Count);
        scatter = new(dimension);

        // A point of no weight may hold anything, so it takes the coordinates of one that is known to be finite.
        var typical = weights.Pick(0.5);
        for (var v = 0; v < points.Vectors; v++)
        {
            points.At(WeightRow, v) = weights.Lanes[v] / weights.Sum;
            var counts = weights.Lanes[v] > Weights.Negligible;
            for (var d = 0; d < dimension; d++)
                points.At(d, v) = Real.Select(counts, table.At(firstRow + d, v), table[firstRow + d, typical]);
        }
        logTarget.CopyTo(points[LogTargetRow]);
    }

    /// <summary>For evaluated points, whose weights are equal unless they are given.</summary>
    public static MixtureFit Of(Rows points, Layout layout, Weights? weights = null)
    {
        weights ??= new Weights(points.Count).Set(new double[points.Count]);
        return new(points, layout.Position, layout.Dimension, weights, points[layout.LogDensity]);
    }

    int WeightRow => dimension;

    int LogTargetRow => dimension + 1;

    int SavedWeightRow => dimension + 2;

    /// <summary>The weighted mean and covariance as a Gaussian, or null if the points do not span the space.</summary>
    public Component? Gaussian() =>
        Moments(points.Lanes(WeightRow), null, ess) is var (mean, factor) ? Component.Gaussian(mean, factor) : null;

    /// <summary>The mixture, grown from given components or from one; null if the points do not span the space.</summary>
    public Component[]? Grow(int maxComponents, int degrees, int sweeps, Component[]? from = null)
    {
        if (Gaussian() is not { } whole)
            return null;
        var (best, score) = Improve(Array.ConvertAll(from ?? [whole], c => c with { Degrees = degrees }), sweeps + 1);
        var split = new ComponentSplit(from is null ? best[0] : whole);

        // A component must gain more log density than its weight, mean and covariance could by fitting noise.
        var freeParameters = 1 + dimension * (dimension + 3) / 2.0;
        var minGain = MinGainPerComponent + 0.5 * freeParameters / ess;
        if (!(minGain < MaxGainFromNoise))
            return best;

        // Attempts take turns: one splits a component, and the next adds one.
        var maxFailures = sweeps > MaxSweepsOfQuickFit ? MaxFailures : MaxFailuresOfQuickFit;
        var failures = 0;
        for (var attempt = 0; attempt < 2 * maxComponents && best.Length < maxComponents && failures < maxFailures; attempt++)
        {
            var grown = Improve(attempt % 2 == 0 ? split.Apply(best, rank: failures / 2) : AddAtWorstPoint(best), sweeps);
            var isBetter = grown.Score > score + minGain;
            if (isBetter)
                (best, score) = grown;
            failures = isBetter ? 0 : failures + 1;
        }
        return best;
    }

    /// <summary>Fits the components' weights alone, and keeps the heaviest.</summary>
    public Component[] Reweigh(Component[] components, int maxComponents)
    {
        for (var sweep = 0; sweep < WeightSweeps; sweep++)
        {
            var mixture = Evaluate(components);
            var ranked = components.Select((c, k) => c with { Weight = Share(mixture, k) }).OrderByDescending(c => c.Weight);
            var limit = sweep < WeightSweepsBeforeCut ? components.Length : maxComponents;
            var kept = ranked.TakeWhile((c, rank) => rank == 0 || (c.Weight > MinComponentWeight && rank < limit)).ToArray();
            var total = kept.Aggregate(0.0, (sum, c) => sum + c.Weight);
            components = Array.ConvertAll(kept, c => c with { Weight = total > 0 ? c.Weight / total : 1 });
        }
        return components;
    }

    /// <summary>
    /// The log of the points' mean importance weight under a mixture, which is in proportion to the variance of sampling from it.
    /// Each point's part in it is left in the first row of the work space, relative to the mean part.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double LogVariance(Component[] components)
    {
        Evaluate(components);
        Span<Real> parts = work.Lanes(LogMixtureRow), logTarget = points.Lanes(LogTargetRow), weights = points.Lanes(WeightRow);
        for (var v = 0; v < parts.Length; v++)
            parts[v] = Real.Select(weights[v] > Weights.Negligible, logTarget[v] - parts[v], 0);
        var typical = Stripes.Dot(parts, weights);
        for (var v = 0; v < parts.Length; v++)
            parts[v] = Real.ExpOrZero(Real.Min(parts[v] - typical, MaxLogWeightExcess));
        var mean = Stripes.Dot(parts, weights);
        foreach (ref var part in parts)
            part /= mean;
        return typical + Scalar.Log(mean);
    }

    /// <summary>
    /// EM fits the bulk, but the variance of importance sampling comes from where the mixture falls short. This is one sweep
    /// with the points weighted by their part in that variance. The last component is the defensive one, and stays as it is.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public Component[] Stretch(Component[] components)
    {
        LogVariance(components);
        Span<Real> weights = points.Lanes(WeightRow), saved = points.Lanes(SavedWeightRow), parts = work.Lanes(LogMixtureRow);
        weights.CopyTo(saved);
        for (var v = 0; v < weights.Length; v++)
            weights[v] *= Real.Min(parts[v], MaxStretchWeight);
        var stretched = Maximise(Evaluate(components[..^1]));
        saved.CopyTo(weights);
        var defensive = components[^1];
        return stretched.Length == 0 ? components : [.. Component.Scaled(stretched, 1 - defensive.Weight), defensive];
    }

    /// <summary>Runs EM, and returns the mixture with its mean log density at the points.</summary>
    public (Component[] Components, double Score) Improve(Component[] components, int sweeps)
    {
        for (var sweep = 0; ; sweep++)
        {
            var mixture = Evaluate(components);
            var next = sweep < sweeps ? Maximise(mixture) : [];
            if (next.Length == 0)
                return (components, Stripes.Dot(work.Lanes(LogMixtureRow), points.Lanes(WeightRow)));
            components = next;
        }
    }

    // Leaves the mixture's log density at the points in the work space.
    Mixture Evaluate(Component[] components)
    {
        if (terms.Height < components.Length)
            terms = new(Rows.Pad(components.Length));
        var mixture = new Mixture(components, terms);
        mixture.LogDensity(points, 0, work.Lanes(LogMixtureRow));
        return mixture;
    }

    // A component's share of the weight. Its responsibility for each point is left in the work space.
    [MethodImpl(AggressiveOptimization)]
    double Share(Mixture mixture, int component)
    {
        Span<Real> own = mixture.Terms.Lanes(component), logMixture = work.Lanes(LogMixtureRow);
        var responsibilities = work.Lanes(ResponsibilityRow);
        for (var v = 0; v < responsibilities.Length; v++)
            responsibilities[v] = Real.ExpOrZero(own[v] - logMixture[v]);
        return Stripes.Dot(responsibilities, points.Lanes(WeightRow));
    }

    // EM's second step. A component that holds too few points to have a shape is dropped.
    [MethodImpl(AggressiveOptimization)]
    Component[] Maximise(Mixture mixture)
    {
        var next = new List<Component>();
        var total = 0.0;
        Span<Real> shares = work.Lanes(ResponsibilityRow), scatterWeights = work.Lanes(ScatterWeightRow);
        var weights = points.Lanes(WeightRow);
        for (var k = 0; k < mixture.Components.Length; k++)
        {
            var old = mixture.Components[k];
            var share = Share(mixture, k);
            mixture.StudentWeights(k, scatterWeights);
            for (var v = 0; v < shares.Length; v++)
            {
                var weighted = shares[v] * weights[v];
                shares[v] = weighted;
                scatterWeights[v] *= weighted;
            }
            var effectivePoints = share * share / Stripes.Dot(shares, shares);
            var hasShape = effectivePoints >= MinPointsPerComponent && share * ess >= 1;
            if (!hasShape || Moments(scatterWeights, old.Factor, effectivePoints) is not var (mean, factor))
                continue;
            next.Add(new(share, mean, factor, old.Degrees));
            total += share;
        }
        return [.. next.ConvertAll(component => component with { Weight = component.Weight / total })];
    }

    // The covariance of few points is shrunk towards the last shape, or without one towards its own diagonal.
    (double[] Mean, Triangle Factor)? Moments(ReadOnlySpan<Real> weights, Triangle? lastFactor, double effectivePoints)
    {
        var (mean, covariance) = scatter.Of(points, 0, weights);
        var last = lastFactor?.Squared();
        var shrinkage = last is null ? ShrinkageToDiagonal(effectivePoints) : ShrinkageToLastShape(effectivePoints);
        for (int d = 0, at = 0; d < dimension; d++)
        {
            for (var j = 0; j <= d; j++, at++)
            {
                var towards = last?[at] ?? (j == d ? covariance[at] : 0);
                covariance[at] += shrinkage * (towards - covariance[at]);
            }
        }
        return Triangle.Cholesky(dimension, covariance) is { } factor ? (mean, factor) : null;
    }

    // The last shape counts as dimension + 2 points, the fewest whole degrees at which an inverse-Wishart prior has a mean.
    double ShrinkageToLastShape(double effectivePoints) =>
        Math.Max(MinShrinkage, (dimension + 2) / (dimension + 2 + effectivePoints));

    double ShrinkageToDiagonal(double effectivePoints) =>
        effectivePoints < MinPointsPerDimension * dimension ? dimension / (dimension + effectivePoints) : RoundingShrinkage;

    // Adds a component at the point that the mixture serves worst, shaped like the one nearest to it.
    [MethodImpl(AggressiveOptimization)]
    Component[] AddAtWorstPoint(Component[] components)
    {
        var mixture = Evaluate(components);
        for (var v = 0; v < points.Vectors; v++)
        {
            var weight = points.At(WeightRow, v);
            var logPart = Real.LogOfPositive(weight) + points.At(LogTargetRow, v) - work.At(LogMixtureRow, v);
            work.At(LogMixtureRow, v) = Real.Select(weight > Weights.Negligible, logPart, double.NegativeInfinity);
        }
        var logParts = work[LogMixtureRow];
        var worst = 0;
        for (var i = 0; i < logParts.Length; i++)
            worst = logParts[i] > logParts[worst] ? i : worst;
        var nearest = 0;
        for (var k = 0; k < components.Length; k++)
            nearest = mixture.Terms[k, worst] > mixture.Terms[nearest, worst] ? k : nearest;
        var added = components[nearest] with { Weight = NewComponentShare, Mean = points.Column(worst)[..dimension] };
        return [.. Component.Scaled(components, OldComponentsShare), added];
    }
}
