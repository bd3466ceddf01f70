using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>A local maximum, with the Gaussian that matches its curvature, and the evidence under that Gaussian.</summary>
sealed record Peak(Component Shape, double LogEvidence)
{
    /// <summary>How many ascents ended here.</summary>
    public int Visits { get; set; } = 1;

    /// <summary>The log density at the top.</summary>
    public double Height => LogEvidence - Shape.Factor.LogDeterminant() - Shape.Mean.Length * LogPdf.HalfLog2Pi;

    public static Peak Of(Component shape, double height) =>
        new(shape, height + shape.Factor.LogDeterminant() + shape.Mean.Length * LogPdf.HalfLog2Pi);
}

/// <summary>Measures the Hessian where an ascent ended, by second differences along each axis and each sum of two.</summary>
/// <param name="context">The posterior.</param>
/// <param name="points">Scratch space for the points of the differences.</param>
sealed class LaplaceApproximation(WarmUpContext context, Rows points)
{
    // The axes are about one standard deviation long, so over this share of them the log density is nearly quadratic.
    const double Width = 0.05;

    // The Newton step that remains at a peak, in squared standard deviations. It would gain half this in log density.
    const double MaxSquaredNewtonStep = 0.02;

    readonly Layout layout = context.Layout;
    readonly int dimension = context.Layout.Dimension;

    /// <summary>The evaluations that one peak takes.</summary>
    public int Cost => dimension * (dimension + 1);

    /// <summary>Null unless the ascent is at a peak.</summary>
    public async ValueTask<Peak?> At(BfgsAscent ascent)
    {
        PlaceDifferences(ascent);
        await context.EvaluateWrapped(points);
        if (Triangle.Cholesky(dimension, NegativeHessian(ascent.LogDensity))?.Inverse() is not { } root)
            return null;

        // On a curved ridge an ascent can stop short of the top; the full Newton step shows whether it did.
        var isAtTop = root.SquaredLength(Gradient())[0] < MaxSquaredNewtonStep;
        if (!isAtTop || Triangle.Cholesky(dimension, Covariance(root, ascent.Axes)) is not { } factor)
            return null;
        return Peak.Of(Component.Gaussian(ascent.Position, factor), ascent.LogDensity);
    }

    // Two points, one on either side, for each entry of the packed Hessian.
    void PlaceDifferences(BfgsAscent ascent)
    {
        var axes = ascent.Axes;
        points.Resize(Cost);
        for (var d = 0; d < dimension; d++)
        {
            for (int i = 0, column = 0; i < dimension; i++)
            {
                for (var j = 0; j <= i; j++)
                {
                    var offset = Width * (axes[i][d] + (j < i ? axes[j][d] : 0));
                    points[layout.Position + d, column++] = ascent.Position[d] + offset;
                    points[layout.Position + d, column++] = ascent.Position[d] - offset;
                }
            }
        }
    }

    double[] NegativeHessian(double logAtCentre)
    {
        var logs = points[layout.LogDensity];
        var hessian = new double[Triangle.Packed(dimension)];
        for (var at = 0; at < hessian.Length; at++)
            hessian[at] = (2 * logAtCentre - logs[2 * at] - logs[2 * at + 1]) / (Width * Width);

        // The curvature along a sum of two axes is that along each, plus twice the mixed term.
        for (var i = 0; i < dimension; i++)
        {
            for (var j = 0; j < i; j++)
            {
                ref var mixed = ref hessian[Triangle.Packed(i) + j];
                mixed = 0.5 * (mixed - hessian[Triangle.Packed(i) + i] - hessian[Triangle.Packed(j) + j]);
            }
        }
        return hessian;
    }

    Real[] Gradient()
    {
        var logs = points[layout.LogDensity];
        var gradient = new Real[dimension];
        for (var i = 0; i < dimension; i++)
        {
            var column = 2 * (Triangle.Packed(i) + i);
            gradient[i] = (logs[column] - logs[column + 1]) / (2 * Width);
        }
        return gradient;
    }

    // With the Hessian L L' in the axes, the rows of L^-1 times the axes are independent steps of one standard deviation.
    [MethodImpl(AggressiveOptimization)]
    double[] Covariance(Triangle root, double[][] axes)
    {
        var covariance = new double[Triangle.Packed(dimension)];
        var step = new double[dimension];
        for (var i = 0; i < dimension; i++)
        {
            Array.Clear(step);
            for (var j = 0; j <= i; j++)
                for (var d = 0; d < dimension; d++)
                    step[d] += root[i, j] * axes[j][d];
            for (int d = 0, at = 0; d < dimension; d++)
                for (var e = 0; e <= d; e++)
                    covariance[at++] += step[d] * step[e];
        }
        return covariance;
    }
}
