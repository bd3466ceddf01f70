using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Finds the Gaussian nearest to a surrogate, by natural-gradient variational inference. A covariance of draws would need the
/// square of the dimension in those. Here the noise is only in what the surrogate's gradient differs from the Gaussian's.
/// </summary>
/// <param name="surrogate">What to match.</param>
/// <param name="context">For random numbers.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class GaussianFit(Surrogate surrogate, WarmUpContext context, Matrices matrices)
{
    const int MinDraws = 256, DrawsPerDimension = 4, MaxDraws = 1024;

    // A step may no more than double an sd, and is halved until it does not.
    const double MinPrecision = 0.25;
    const int MaxHalvings = 12;

    // The mean moves by no more than a draw's usual distance from it.
    const double MaxSquaredMovePerDimension = 1;

    // Covering a surrogate adds this many times what the first order says, since too wide a Gaussian costs far less than too
    // narrow a one. It adds no more than the second to the variance, on average over the directions.
    const double CoveringFactor = 3, MaxAddedVariance = 1;

    // The share of each step that is taken. The last ones average out the noise.
    static readonly double[] Shares = [1, 1, 0.7, 0.5, 0.3];

    readonly int dimension = surrogate.Dimension;
    readonly SurrogateDensity density = new(surrogate);

    public Component From(Component gaussian) => Shares.Aggregate(gaussian, Step);

    /// <summary>
    /// A Gaussian that covers the surrogate, which the nearest one does not: that keeps to the middle of a bent ridge. To first
    /// order, the covariance that it lacks is the excess's own.
    /// </summary>
    public Component Covering(Component nearest)
    {
        var factor = Matrices.Of(nearest.Factor);
        var excess = ExcessAt(AntitheticNormals(), nearest.Mean, factor);
        var scatter = matrices.Squared(excess);
        var trace = Enumerable.Range(0, dimension).Sum(d => scatter[d, d]) / excess.Count;
        var scale = Math.Min(CoveringFactor, MaxAddedVariance * dimension / trace) / excess.Count;
        var own = Matrices.Of(dimension, dimension, (i, j) => (i == j ? 1 : 0) + scale * scatter[i, j]);
        var covariance = matrices.Times(matrices.Times(factor, own), Matrices.Transposed(factor));
        return Matrices.Cholesky(covariance) is { } wider ? nearest with { Factor = wider } : nearest;
    }

    // In the Gaussian's own coordinates e, a perfect match has the gradient -e. The excess is the surrogate's gradient plus e.
    Rows ExcessAt(Rows normals, double[] mean, Rows factor)
    {
        var excess = matrices.Times(Matrices.Transposed(factor), Gradients(mean, matrices.Times(factor, normals)));
        Matrices.AddTo(excess.Block(0, dimension), 1, normals.Block(0, dimension));
        return excess;
    }

    // The excess's mean is the pull on the centre. By Stein's lemma, its mean product with e is what the precision lacks of 1.
    Component Step(Component gaussian, double share)
    {
        var factor = Matrices.Of(gaussian.Factor);
        var normals = AntitheticNormals();
        var excess = ExcessAt(normals, gaussian.Mean, factor);
        var products = matrices.Times(excess, Matrices.Transposed(normals));

        for (var halving = 0; halving < MaxHalvings; halving++, share /= 2)
        {
            if (Matrices.Cholesky(Precision(less: MinPrecision)) is null)
                continue;

            // The new covariance is root root'.
            var inverse = Matrices.Of(Matrices.Cholesky(Precision(less: 0))!.Inverse());
            var root = matrices.Times(factor, Matrices.Transposed(inverse));
            var pull = Matrices.Of(dimension, 1, (d, _) => share * excess[d].ToArray().Sum() / excess.Count);
            var move = matrices.Times(root, Shortened(matrices.Times(inverse, pull)));
            return Matrices.Cholesky(matrices.Squared(root)) is { } next
                ? Component.Gaussian([.. gaussian.Mean.Select((mean, d) => mean + move[d, 0])], next)
                : gaussian;
        }
        return gaussian;

        Rows Precision(double less) => Matrices.Of(
            dimension,
            dimension,
            (i, j) => (i == j ? 1 - less : 0) - share * 0.5 * (products[i, j] + products[j, i]) / excess.Count);
    }

    Rows Shortened(Rows move)
    {
        var all = move.Column(0);
        var factor = Math.Sqrt(Math.Min(1, MaxSquaredMovePerDimension * dimension / Matrices.Dot(all, all)));
        return Matrices.Of(dimension, 1, (d, _) => factor * all[d]);
    }

    // In pairs of opposite sign, for which a bend adds no noise to the precision, and a wrong width none to the mean.
    Rows AntitheticNormals()
    {
        var pairs = Math.Clamp(DrawsPerDimension * dimension, MinDraws, MaxDraws) / 2;
        var half = Streams.NormalsTable(dimension).Resize(pairs);
        context.Streams.FillNormals(Purpose.WarmUp, context.Take(pairs), half, dimension);
        return Matrices.Of(dimension, 2 * pairs, (d, i) => i < pairs ? half[d, i] : -half[d, i - pairs]);
    }

    // It writes over the offsets.
    [MethodImpl(AggressiveOptimization)]
    Rows Gradients(double[] mean, Rows offsets)
    {
        Real[] position = new Real[dimension], gradient = new Real[dimension];
        for (var v = 0; v < offsets.Vectors; v++)
        {
            for (var d = 0; d < dimension; d++)
                position[d] = mean[d] + offsets.At(d, v);
            density.Evaluate(position, gradient);
            for (var d = 0; d < dimension; d++)
                offsets.At(d, v) = Real.Select(Real.Abs(gradient[d]) < double.PositiveInfinity, gradient[d], 0);
        }
        return offsets;
    }
}
