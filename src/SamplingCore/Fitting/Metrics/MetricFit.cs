using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using static ActorMcmc.SamplingCore.Numerics.SymmetricMatrix;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Learns a <see cref="Metric"/> from positions and gradients together, as nutpie does. For a Gaussian the gradients' covariance
/// is the inverse of the positions', so the geometric mean of one and the other's inverse is exact from very few draws, and even
/// from draws that have not yet spread over the posterior.
/// </summary>
static class MetricFit
{
    // Up to this dimension every direction is looked at. Past it, only the widest of the positions and of the gradients.
    const int MaxFullDimension = 64;

    // A window's draws show few directions above their noise, and those stand out after few passes.
    const int WidestOfEach = 8, PowerPasses = 3;

    // Each direction slows every step, so one is kept only if its variance is off by more than this factor.
    const double MinCorrection = 2;

    // Added to the variances, in units of the scales, so that a direction in which no chain has moved stays as it is.
    const double Ridge = 1e-9;

    // A single direction takes little work, so it can have enough passes to stand out from the noise.
    const int PassesForOneDirection = 8;

    // Where neither the positions nor the gradients differ, steps are lost in rounding or the density is flat.
    const double GrowthWithoutSign = 100;

    // The squares of scales must stay finite.
    const double MinScale = 1e-140, MaxScale = 1e140;

    /// <summary>Scales from one snapshot, by medians, since the chains may still be anywhere.</summary>
    public static Metric Rough(Rows snapshot, double[] before)
    {
        var scales = new double[before.Length];
        for (var d = 0; d < scales.Length; d++)
        {
            var positions = snapshot[d].ToArray();
            var centre = WindowDraws.Median(positions);
            var spread = WindowDraws.Median(positions.Select(x => Math.Abs(x - centre)));
            var force = WindowDraws.Median(snapshot[scales.Length + d].ToArray().Select(Math.Abs));
            var scale = (spread > 0, force > 0) switch
            {
                (true, true) => Math.Sqrt(spread / force),
                (true, false) => spread,
                (false, true) => Math.Min(1 / force, GrowthWithoutSign * before[d]),
                _ => before[d],
            };
            scales[d] = Usable(scale, before[d]);
        }
        return Metric.Diagonal(scales);
    }

    /// <summary>The metric, and the posterior's largest standard deviation in its units.</summary>
    /// <param name="draws">A window's.</param>
    /// <param name="chains">Those to learn from.</param>
    /// <param name="before">The scales to keep where the draws say nothing.</param>
    public static (Metric Metric, double Width) Fit(WindowDraws draws, int[] chains, double[] before)
    {
        var positions = new Cloud(draws.Positions(chains));
        var gradients = new Cloud(draws.Gradients(chains));
        var scales = new double[before.Length];
        for (var d = 0; d < scales.Length; d++)
        {
            var spread = Math.Sqrt(positions.Variance(d));
            var force = Math.Sqrt(gradients.Variance(d));
            scales[d] = Usable(force > 0 ? Math.Sqrt(spread / force) : spread, before[d]);
        }
        positions.Scale(d => 1 / scales[d]);
        gradients.Scale(d => scales[d]);
        var metric = WithDirections(scales, positions, gradients);
        return (metric, Width(draws, chains, metric));
    }

    /// <summary>Positions in the metric's units.</summary>
    public static Cloud Whitened(Rows positions, Metric metric)
    {
        var cloud = new Cloud(positions);
        cloud.Scale(d => 1 / metric.Scales[d]);
        cloud.Stretch(metric.Directions, Array.ConvertAll(metric.Variances, variance => 1 / Math.Sqrt(variance)));
        return cloud;
    }

    /// <summary>The widest direction, if the points differ at all.</summary>
    public static double[][] WidestDirection(Cloud cloud) => cloud.Widest(1, PassesForOneDirection);

    static Metric WithDirections(double[] scales, Cloud positions, Cloud gradients)
    {
        var basis = scales.Length <= MaxFullDimension
            ? Of(scales.Length, (i, j) => i == j ? 1 : 0)
            : Cloud.Orthonormal([.. positions.Widest(WidestOfEach, PowerPasses), .. gradients.Widest(WidestOfEach, PowerPasses)]);
        if (basis.Length == 0)
            return Metric.Diagonal(scales);

        // The solution of M G M = X is G^(-1/2) (G^(1/2) X G^(1/2))^(1/2) G^(-1/2).
        var forces = Eigen(WithRidge(gradients.CovarianceAlong(basis)));
        var between = Sandwich(Apply(forces, Math.Sqrt), WithRidge(positions.CovarianceAlong(basis)));
        var root = Apply(Eigen(between), value => Math.Sqrt(Math.Abs(value)));
        var (variances, vectors) = Eigen(Sandwich(Apply(forces, value => 1 / Math.Sqrt(value)), root));

        int[] kept = [.. Enumerable.Range(0, variances.Length).Where(k => IsWorthCorrecting(variances[k]))];
        var directions = Times(Array.ConvertAll(kept, k => vectors[k]), basis);
        return new(scales, directions, Array.ConvertAll(kept, k => variances[k]));
    }

    // The widest direction of few draws owes much to chance, so half of the chains choose it and the others measure it.
    static double Width(WindowDraws draws, int[] chains, Metric metric)
    {
        var choosing = Whitened(draws.Positions([.. chains.Where((_, i) => i % 2 == 0)]), metric);
        var measuring = Whitened(draws.Positions([.. chains.Where((_, i) => i % 2 == 1)]), metric);
        var variance = measuring.CovarianceAlong(WidestDirection(choosing)) is [[var along]] ? along : 0;
        for (var d = 0; d < choosing.Dimension; d++)
            variance = Math.Max(variance, 0.5 * (choosing.Variance(d) + measuring.Variance(d)));
        return variance > 1 && double.IsFinite(variance) ? Math.Sqrt(variance) : 1;
    }

    static bool IsWorthCorrecting(double variance) =>
        variance is > Ridge and < 1 / Ridge && Math.Max(variance, 1 / variance) > MinCorrection;

    static double[][] WithRidge(double[][] covariance) =>
        Of(covariance.Length, (i, j) => covariance[i][j] + (i == j ? Ridge : 0));

    static double Usable(double scale, double otherwise) => scale is > MinScale and < MaxScale ? scale : otherwise;
}
