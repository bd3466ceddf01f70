using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The evaluations so far as a polynomial is to see them: whitened, and weighted down where they lie far below the posterior.
/// The latest come first.
/// </summary>
sealed class RegressionSet
{
    // Depth is measured from the log density that one point in this many passes.
    const int PointsPerHighPoint = 4;

    // A point this deep has a sixteenth of the weight. A Gaussian's log density has an sd of sqrt(dimension / 2).
    const double BaseDepthScale = 6, DepthScalePerRootDimension = 2;

    // A point this many of those scales down says nothing of the posterior, and its residuals may be of any size.
    const double MaxDepth = 3;

    // A linear fit needs more points than coordinates.
    const double MinPointsPerDimension = 1.5;

    // The trusted region ends a little past the furthest point.
    const double RadiusMargin = 1.1;

    // The sd of a uniform share.
    const double WidthOfShare = 0.29;

    RegressionSet(AnsweredPoints kept, Weights weights, InputMap inputs, Rows own, WarmUpContext context, Matrices matrices)
    {
        var (dimension, count) = (context.Layout.Dimension, own.Count);
        var (factor, outputs) = (inputs.Factor, kept.Outputs);
        Inputs = inputs;
        RootWeights = [.. Enumerable.Range(0, count).Select(i => Math.Sqrt(weights[i]))];
        Z = matrices.Times(Matrices.Of(factor.Inverse()), Matrices.Of(dimension, count, (d, i) => own[d, i] - inputs.Centre[d]));

        Top = Ranks.Largest(outputs[0], 1);
        Answers = Weighted(Matrices.Of(1, count, (_, i) => outputs[0, i] - Top));

        // Their means may be huge beside their changes, so one point's are taken off.
        var typical = outputs.Column(outputs[0].IndexOf(Top));
        var residuals = Math.Max(0, outputs.Height - ResidualRows.First);
        Residuals = Weighted(
            Matrices.Of(residuals, count, (k, i) => outputs[ResidualRows.First + k, i] - typical[ResidualRows.First + k]));

        Radius = RadiusMargin * Math.Sqrt(Z.Columns(dimension).Max(point => Matrices.Dot(point, point)));
        PriorWidths = [.. inputs.IsLogistic.Select((isShare, d) => isShare ? WidthOfShare : context.Reference.Width(d))];
        var sds = factor.RowLengths();
        CoordinateDirections = Matrices.Of(dimension, dimension, (d, j) => factor[d, j] / sds[d]);
    }

    public InputMap Inputs { get; }

    /// <summary>The whitened points, a column each.</summary>
    public Rows Z { get; }

    public double[] RootWeights { get; }

    /// <summary>The model's highest answer.</summary>
    public double Top { get; }

    /// <summary>One row of its answers less that, weighted.</summary>
    public Rows Answers { get; }

    /// <summary>A row for each residual, weighted.</summary>
    public Rows Residuals { get; }

    public double Radius { get; }

    /// <summary>For each input, how widely the reference spreads it.</summary>
    public double[] PriorWidths { get; }

    /// <summary>For each input, the direction in z that gives it in its standard deviations.</summary>
    public Rows CoordinateDirections { get; }

    /// <returns>Null if too few points are near the posterior to span the space.</returns>
    public static RegressionSet? Of(IReadOnlyList<AnsweredPoints> batches, WarmUpContext context, Matrices matrices)
    {
        var layout = context.Layout;
        double[] logDensities = [.. batches.SelectMany(batch => batch.Points[layout.LogDensity].ToArray())];
        var level = Ranks.Largest(logDensities, logDensities.Length / PointsPerHighPoint);
        var usualScale = BaseDepthScale + DepthScalePerRootDimension * Math.Sqrt(layout.Dimension);
        var scale = Math.Max(usualScale, level - Ranks.Largest(logDensities, logDensities.Length / 2));
        var kept = Above(level - MaxDepth * scale, batches, layout.LogDensity);
        if (kept.Points.Count < MinPointsPerDimension * Polynomial.FirstProduct(layout.Dimension))
            return null;

        var depths = kept.Points[layout.LogDensity].ToArray().Select(log => Math.Max(0, level - log) / scale);
        var weights = new Weights(kept.Points.Count).Set([.. depths.Select(depth => -4 * Scalar.Log(1 + depth * depth))]);
        bool[] isLogistic = [.. context.Reference.IsUniform.Select(
            (isUniform, d) => isUniform && !TrainingSet.IsScale(kept.Points[layout.Position + d], weights))];
        var own = TrainingSet.InOwnCoordinates(kept.Points, layout, isLogistic);
        var (mean, covariance) = new Scatter(layout.Dimension).Of(own, 0, weights.Lanes);
        return Triangle.Cholesky(layout.Dimension, covariance) is { } factor
            ? new(kept, weights, new(isLogistic, mean, factor), own, context, matrices)
            : null;
    }

    /// <summary>Multiplies each column, in place, by the root of its point's weight.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Rows Weighted(Rows table)
    {
        for (var row = 0; row < table.Height; row++)
            for (var i = 0; i < table.Count; i++)
                table[row, i] *= RootWeights[i];
        return table;
    }

    static AnsweredPoints Above(double floor, IReadOnlyList<AnsweredPoints> batches, int logDensityRow)
    {
        var kept = batches.Reverse()
            .Select(all => all.Only([.. Enumerable.Range(0, all.Points.Count).Where(i => all.Points[logDensityRow, i] > floor)]))
            .ToList();
        return new(Rows.Joined(kept.ConvertAll(batch => batch.Points)), Rows.Joined(kept.ConvertAll(batch => batch.Outputs)));
    }
}
