using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Judges from a reweighting's weights whether the first run's points reach the new posterior, and says so.</summary>
/// <param name="run">A reweighting that has ended with some weight.</param>
/// <param name="before">The points under their old weights.</param>
/// <param name="after">The points under their new ones.</param>
sealed class ReachChecks(Checkpoint run, WeightedSample before, WeightedSample after)
{
    // As in any run: under this many effective draws, the error bars are themselves in doubt.
    const double MinEss = 400;

    // If the new weights keep this share of the effective points, a shortage is the first run's own.
    const double FairEfficiency = 0.5;

    // Log weights that agree to this many decimals are one point's copies, or differ by rounding. A tail fit wants no ties.
    const int Decimals = 6;

    // The effective points and Pareto k rest on the few largest weights, and look well in just those runs that by chance have no
    // point far out. Two steadier signs catch most of these. The first is Hill's estimate of k, the mean excess of the log
    // weights in a tail of 3 sqrt(n) points; past 0.5 the weights have no variance.
    const double TailPerRootOfPoints = 3, MaxHillShape = 0.5;

    // The second is a wider posterior. A Gaussian's weights have no variance from sqrt(2) on, and points show less than that.
    const double MaxWidening = 1.35;

    // Neither sign counts under this Pareto k: such weights have a ceiling, as when mass moves from one mode to another.
    const double MinShapeWithoutCeiling = 0.15;

    // Any sample leaves about one point's share past its last. Ten times that, and 0.3%, can move a mean by its error.
    const double MaxPointsWorthBeyond = 10, AlwaysAllowedBeyond = 0.003;

    const string OutOfReach = "The new posterior is out of the first run's reach: ";

    readonly Reweighting reweighting = run.Reweighting!;

    public WeightTail Tail => field ??= NewTail();

    // From the largest down.
    double[] DistinctLogWeights => field ??=
        [.. reweighting.LogWeights!.Where(double.IsFinite).DistinctBy(log => Math.Round(log, Decimals)).OrderDescending()];

    public static string NoWeight(Reweighting reweighting) =>
        $"{OutOfReach}its density is 0 at each of the {reweighting.Points}. {reweighting.Remedy}";

    public IEnumerable<string> Warnings(QuantityEstimate[] quantities)
    {
        var plan = run.Plan!;
        var judged = quantities.Take(ConvergenceChecks.Checked(plan))
            .Where((each, q) => !ConvergenceChecks.IsExempt(plan, run.Sampled!.Sketch, q, each.Mean, each.Sd));
        var ess = judged.Select(each => double.IsNaN(each.Ess) ? 0 : each.Ess).Append(after.Ess).Min();
        if (SignOfPoorReach(ess) is { } sign)
        {
            yield return $"{OutOfReach}{sign}. Do not rely on these figures, their errors or the Bayes factor. "
                + reweighting.Remedy;
        }
        else if (ess < MinEss)
        {
            yield return $"The first run's {reweighting.Points} are too few to trust these figures or their errors. "
                + $"Extend that run with resume, and reweight it again. {reweighting.Remedy}";
        }
        if (Array.Find(quantities, each => !double.IsFinite(each.Mean) || !double.IsFinite(each.Sd)) is { } undefined)
            yield return $"{undefined.Name} has no finite mean or variance. Check that it is defined where the density is not 0.";
    }

    string? SignOfPoorReach(double ess)
    {
        if (ess < MinEss && after.Ess < FairEfficiency * before.Ess)
        {
            var worth = Math.Max(1, ess > 0 ? ess : Math.Min(after.Ess, MinEss));
            return Invariant($"its {reweighting.Points} are now worth only {worth:F0}, and {MinEss} are needed");
        }
        var allowed = Math.Max(AlwaysAllowedBeyond, MaxPointsWorthBeyond / before.Ess);
        if (UnseenMass.Find(run.Plan!.Parameters, reweighting, after, allowed) is { } unseen)
            return unseen;
        if (Tail.IsInDoubt)
            return Invariant($"a few far points have much of the weight (Pareto k is {Tail.Shape:F2}, and should be under 0.5)");
        var hasNoCeiling = Tail.Shape > MinShapeWithoutCeiling;
        if (Tail.HasOutlier || (hasNoCeiling && HillShape() > MaxHillShape))
            return "a few far points have much of the weight";
        return hasNoCeiling ? Widening() : null;
    }

    double HillShape()
    {
        var logs = DistinctLogWeights;
        var tail = (int)(TailPerRootOfPoints * Math.Sqrt(logs.Length));
        return logs.Take(tail).Average() - logs[tail];
    }

    string? Widening()
    {
        foreach (var (d, parameter) in run.Plan!.Parameters.Index())
        {
            if (parameter.Kind is ParameterKind.Integer or ParameterKind.Periodic)
                continue;
            var values = reweighting.Kept.Quantities[d].ToArray();
            var ratio = after.SdOf(values) / before.SdOf(values);
            if (ratio > MaxWidening)
                return Invariant($"{parameter.Name} is at least {ratio:F1} times as wide, so its tails have too few points");
        }
        return null;
    }

    // The points are as few as a costly run's candidates, so the same share of the weight matters.
    WeightTail NewTail()
    {
        var largest = new LargestWeights();
        largest.Add(DistinctLogWeights);
        return new(largest.ToArray(), DistinctLogWeights.Length, after.LogSum, isCostly: true);
    }
}
