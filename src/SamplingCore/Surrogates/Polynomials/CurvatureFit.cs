using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Regresses a target on every product of two coordinates, beside the features of a <see cref="BlockRegression"/>. Their normal
/// equations would hold the fourth power of the dimension, so they are solved by conjugate gradients, which never form them. At
/// whitened points the products are nearly uncorrelated, and a few iterations do.
/// </summary>
/// <param name="z">The points, a column each.</param>
/// <param name="rootWeights">The root of each one's weight.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class CurvatureFit(Rows z, double[] rootWeights, Matrices matrices)
{
    /// <summary>With fewer spare points than this for each product, the fit would be mostly noise.</summary>
    public const double MinPointsPerProduct = 1.25;

    // The iterations end when one takes less than this share off the squares that are left.
    const double MinGain = 0.005;
    const int MaxIterations = 40;

    readonly Rows byPoint = Matrices.Transposed(z);

    public static int ProductsIn(int dimension) => Triangle.Packed(dimension);

    /// <summary>The A for which z'Az best explains what the other features cannot. That part is taken off the target.</summary>
    /// <returns>Null if there are too few points, or it explains no more than chance would.</returns>
    public Rows? TakeFrom(Rows target, BlockRegression others)
    {
        var products = ProductsIn(z.Height);
        if (others.DegreesOfFreedom < MinPointsPerProduct * products)
            return null;
        var errors = others.Unexplained(target.Slice(0, target.Count));
        var before = SquaresOf(errors);
        var curvature = Solve(errors, others);

        var left = SquaresOf(errors);
        var share = BlockRegression.KeptShare(before - left, products, noise: left / (others.DegreesOfFreedom - products));
        if (!(share > 0))
            return null;
        foreach (ref var lanes in curvature.Block(0, curvature.Height))
            lanes *= share;
        Matrices.AddTo(target.Lanes(0), -1, ValuesOf(curvature).Lanes(0));
        return curvature;
    }

    static double SquaresOf(Rows matrix) =>
        Enumerable.Range(0, matrix.Height).Aggregate(0.0, (sum, row) => sum + Matrices.Dot(matrix[row], matrix[row]));

    // It leaves the errors that remain.
    Rows Solve(Rows errors, BlockRegression others)
    {
        var size = z.Height;
        var solution = new Rows(size, size);
        var direction = new Rows(size, size);
        var lastSlope = double.PositiveInfinity;
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            var descent = ProductsWith(errors);
            var slope = SquaresOf(descent);
            Matrices.AddTo(descent.Block(0, size), slope / lastSlope, direction.Block(0, size));
            (direction, lastSlope) = (descent, slope);

            var change = others.Unexplained(ValuesOf(direction));
            var step = slope / SquaresOf(change);
            if (!double.IsFinite(step))
                break;
            Matrices.AddTo(solution.Block(0, size), step, direction.Block(0, size));
            Matrices.AddTo(errors.Lanes(0), -step, change.Lanes(0));
            if (step * slope < MinGain * SquaresOf(errors))
                break;
        }
        return solution;
    }

    // z'Az at each point, weighted.
    [MethodImpl(AggressiveOptimization)]
    Rows ValuesOf(Rows curvature)
    {
        var curved = matrices.Times(curvature, z);
        var values = new Rows(1, z.Count);
        for (var d = 0; d < z.Height; d++)
            for (var v = 0; v < z.Vectors; v++)
                values.At(0, v) += z.At(d, v) * curved.At(d, v);
        for (var i = 0; i < z.Count; i++)
            values[0, i] *= rootWeights[i];
        return values;
    }

    // The sum over the points of z z' times the weighted error.
    [MethodImpl(AggressiveOptimization)]
    Rows ProductsWith(Rows errors)
    {
        var scaled = new Rows(z.Height, z.Count);
        for (var d = 0; d < z.Height; d++)
            for (var i = 0; i < z.Count; i++)
                scaled[d, i] = z[d, i] * errors[0, i] * rootWeights[i];
        return matrices.Times(scaled, byPoint);
    }
}
