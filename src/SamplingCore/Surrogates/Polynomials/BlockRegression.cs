using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Least squares of many targets on the same features. Each block of features is taken at right angles to those before it, and
/// its coefficients are shrunk by James and Stein's rule, so a block that explains nothing adds next to no noise.
/// </summary>
/// <remarks>Features and targets have a column for each point, times the root of that point's weight.</remarks>
sealed class BlockRegression
{
    // This share is added to the diagonal, since some features may be sums of others.
    const double Ridge = 1e-7;

    readonly Matrices matrices;
    readonly IReadOnlyList<int> blockEnds;
    readonly Rows features, byPoint;

    // The matrix that takes the features to orthonormal ones, and its transpose.
    readonly Rows whitening, whiteningTransposed;

    BlockRegression(Rows features, Rows byPoint, Triangle factor, IReadOnlyList<int> blockEnds, Matrices matrices)
    {
        this.features = features;
        this.byPoint = byPoint;
        this.blockEnds = blockEnds;
        this.matrices = matrices;
        whitening = Matrices.Of(factor.Inverse());
        whiteningTransposed = Matrices.Transposed(whitening);
    }

    /// <summary>The points that are left over once the features are fitted.</summary>
    public int DegreesOfFreedom => features.Count - features.Height;

    /// <returns>Null if the features are not finite, or one is 0 throughout.</returns>
    public static BlockRegression? On(Rows features, IReadOnlyList<int> blockEnds, Matrices matrices)
    {
        var byPoint = Matrices.Transposed(features);
        var products = matrices.Times(features, byPoint);
        for (var i = 0; i < products.Height; i++)
            products[i, i] *= 1 + Ridge;
        return Matrices.Cholesky(products) is { } factor ? new(features, byPoint, factor, blockEnds, matrices) : null;
    }

    /// <summary>Each target's coefficients on the orthonormal features. The first is that of the constant.</summary>
    public Rows Shrunk(Rows targets)
    {
        var coefficients = Orthonormal(targets);
        for (var target = 0; target < targets.Height; target++)
        {
            var row = coefficients[target];
            var noise = Math.Max(0, Matrices.Dot(targets[target], targets[target]) - Matrices.Dot(row, row)) / DegreesOfFreedom;
            for (var block = 1; block < blockEnds.Count; block++)
            {
                var own = row[blockEnds[block - 1]..blockEnds[block]];
                var share = KeptShare(Matrices.Dot(own, own), own.Length, noise);
                foreach (ref var coefficient in own)
                    coefficient *= share;
            }
        }
        return coefficients;
    }

    /// <summary>
    /// James and Stein's factor for some coefficients, which noise alone would give so much of the squares each.
    /// </summary>
    public static double KeptShare(double explained, int coefficients, double noise) =>
        explained > coefficients * noise ? 1 - coefficients * noise / explained : 0;

    /// <summary>The same functions as coefficients on the features themselves.</summary>
    public Rows OnFeatures(Rows orthonormal) => matrices.Times(orthonormal, whitening);

    /// <summary>The values at the points of functions with these coefficients on the features.</summary>
    public Rows Fitted(Rows coefficients) => matrices.Times(coefficients, features);

    /// <summary>Takes from one target, in place, all that the features can explain.</summary>
    public Rows Unexplained(Rows target)
    {
        Matrices.AddTo(target.Lanes(0), -1, Fitted(OnFeatures(Orthonormal(target))).Lanes(0));
        return target;
    }

    Rows Orthonormal(Rows targets) => matrices.Times(matrices.Times(targets, byPoint), whiteningTransposed);
}
