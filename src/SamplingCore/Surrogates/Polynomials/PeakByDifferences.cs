using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Measures a peak's whole curvature by differences along the axes of a rough Gaussian, and takes Newton's step. That is exact
/// for a Gaussian posterior, whose long directions an ascent learns only after many steps.
/// </summary>
/// <param name="rough">Its axes have a length of one standard deviation.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class PeakByDifferences(Component rough, Matrices matrices)
{
    readonly int dimension = rough.Mean.Length;
    readonly Rows axes = Matrices.Of(rough.Factor);

    public static int Cost(int dimension) => 1 + dimension + Triangle.Packed(dimension);

    /// <summary>The centre, a step up each axis, a step down each, and a step up each pair.</summary>
    public double[][] Positions()
    {
        var all = Enumerable.Range(0, dimension);
        return
        [
            rough.Mean,
            .. all.Select(i => Moved(d => axes[d, i])),
            .. all.Select(i => Moved(d => -axes[d, i])),
            .. all.SelectMany(i => all.Take(i).Select(j => Moved(d => axes[d, i] + axes[d, j]))),
        ];
    }

    /// <summary>Null unless the log densities at those positions curve down in every direction.</summary>
    public Component? From(double[] logDensities)
    {
        var centre = logDensities[0];
        var up = logDensities[1..(1 + dimension)];
        var down = logDensities[(1 + dimension)..(1 + 2 * dimension)];
        var pairs = logDensities[(1 + 2 * dimension)..];
        var precision = Matrices.Of(dimension, dimension, (i, j) => i == j
            ? 2 * centre - up[i] - down[i]
            : up[i] + up[j] - centre - pairs[Triangle.Packed(Math.Max(i, j) - 1) + Math.Min(i, j)]);
        if (!Array.TrueForAll(logDensities, double.IsFinite) || Matrices.Cholesky(precision) is not { } root)
            return null;

        var step = root.SolveSquared([.. up.Zip(down, (above, below) => (above - below) / 2)]);
        var spread = matrices.Times(axes, Matrices.Transposed(Matrices.Of(root.Inverse())));
        var factor = Matrices.Cholesky(matrices.Squared(spread));
        return factor is null ? null : Component.Gaussian(Moved(d => Matrices.Dot(axes[d], step)), factor);
    }

    double[] Moved(Func<int, double> offset) => [.. rough.Mean.Select((x, d) => x + offset(d))];
}
