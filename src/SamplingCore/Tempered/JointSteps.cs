using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// Steps of one scalar that take a whole vector along (Liu and Sabatti, 2000). An unbounded scalar shifts the vector, and a
/// positive one stretches it about its mean. If the scalar is the vector's mean or spread, such a step runs along the funnel that
/// other moves creep through. Otherwise it is merely rejected.
/// </summary>
sealed class JointSteps
{
    // With fewer elements there is no funnel to speak of.
    const int MinCount = 4;

    readonly Axis[] axes;
    readonly int[] scalars;
    readonly int[][] vectors;

    public JointSteps(Transform transform)
    {
        axes = transform.Axes;
        var reals = transform.Parameters.Index().Where(each => each.Item.Kind == ParameterKind.Real);
        var named = reals.GroupBy(each => Parameter.WithoutIndices(each.Item.Name), each => transform.CoordinateOf(each.Index));
        int[][] all = [.. named.Select(coordinates => coordinates.ToArray())];
        scalars = [.. all.Where(each => each.Length == 1).Select(each => each[0])];
        vectors = Array.FindAll(all, each => each.Length >= MinCount && Array.TrueForAll(each, d => axes[d].BoundCount == 0));
    }

    public bool ArePossible => scalars.Length > 0 && vectors.Length > 0;

    /// <summary>Changes one position, and returns the log of that change's Jacobian.</summary>
    /// <param name="points">The positions.</param>
    /// <param name="firstRow">Where they start.</param>
    /// <param name="column">The one to change.</param>
    /// <param name="which">A uniform, which chooses the scalar and the vector.</param>
    /// <param name="size">The step, in the scalar's spreads.</param>
    /// <param name="rung">For those.</param>
    [MethodImpl(AggressiveOptimization)]
    public double Take(Rows points, int firstRow, int column, double which, double size, Rung rung)
    {
        var scalar = scalars[(int)(which * scalars.Length)];
        var vector = vectors[(int)(which * scalars.Length % 1 * vectors.Length)];
        var step = size * rung.Spread(scalar);
        points[firstRow + scalar, column] += step;

        var (shift, logFactor) = axes[scalar].BoundCount == 0 ? (step * axes[scalar].Scale, 0.0) : (0, step * axes[scalar].Scale);
        var (mean, excess) = (0.0, Scalar.Exp(logFactor) - 1);
        foreach (var d in vector)
            mean += ValueOf(d) / vector.Length;
        foreach (var d in vector)
            points[firstRow + d, column] += (shift + excess * (ValueOf(d) - mean)) / axes[d].Scale;
        return (vector.Length - 1) * logFactor;

        double ValueOf(int d) => axes[d].Centre + axes[d].Scale * points[firstRow + d, column];
    }
}
