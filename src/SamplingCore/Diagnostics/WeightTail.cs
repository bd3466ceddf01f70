using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>What a run's largest importance weights say of the mass that its proposal seldom reaches.</summary>
sealed class WeightTail(double[] largest, double candidates, double logWeightSum, bool isCostly = false)
{
    // A steep fit to weights that are all negligible against their sum says nothing about the estimate.
    const double MinShare = 5e-4;

    // A costly run is so short that the first share is only a few mean weights. This one moves a mean by about its error.
    const double MinShareIfCostly = 5e-3;

    // Past 0.5 the weights have no variance, and so error bars mislead. In a short run a chance few look like that too.
    const double FiniteVariance = 0.5, Unusable = 0.7, LongRun = 2_000_000;

    // A fair proposal gives no weight that is both this share of the sum and this many times the mean.
    const double MinShareOfOutlier = 0.01, MinOutlierOverMean = 200;

    double? shape;

    public WeightTail(Plan plan, double[] largest, Averages averages)
        : this(largest, averages.Candidates, averages.LogWeightSum, plan.IsCostly) { }

    public double Shape => shape ??= LargestWeights.ParetoShape(largest, candidates);

    /// <summary>The most that the shape may be.</summary>
    public double MaxShape => candidates < LongRun ? Unusable : FiniteVariance;

    public bool IsHeavy => Matters && Shape > MaxShape;

    /// <summary>Whether a longer run should tell a heavy tail from a few weights that were large by chance.</summary>
    public bool IsInDoubt => candidates < LongRun && Matters && Shape > FiniteVariance;

    /// <summary>Whether one weight stands so far out that it must come from mass which the proposal misses.</summary>
    public bool HasOutlier => LargestShare > Math.Max(MinShareOfOutlier, MinOutlierOverMean / candidates);

    /// <summary>Whether there is such a weight and the tail has no shape, so that the usual check says nothing.</summary>
    public bool HasOutlierWithoutShape => HasOutlier && double.IsNaN(Shape);

    bool Matters => LargestShare > (isCostly ? MinShareIfCostly : MinShare);

    double LargestShare => largest.Length > 0 ? Scalar.Exp(largest.Max() - logWeightSum) : 0;
}
