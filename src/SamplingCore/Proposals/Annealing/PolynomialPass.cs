using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>Evaluates a <see cref="Polynomial"/>, times a factor.</summary>
sealed class PolynomialPass(Polynomial polynomial, double scale = 1) : IFitPass
{
    // A few thousand training points reach this many standard deviations.
    const double Limit = 3.5;

    readonly int dimension = polynomial.Dimension, firstProduct = Polynomial.FirstProduct(polynomial.Dimension);
    readonly Real[] features = new Real[polynomial.Outputs.Count], featureGradient = new Real[polynomial.Outputs.Count];
    readonly Real[] outputs = new Real[polynomial.Outputs.Height];
    readonly Real[] components = new Real[polynomial.Directions.Height];
    readonly Real[] factors = new Real[1 + 2 * polynomial.Directions.Height];
    readonly Real[] factorGradient = new Real[1 + 2 * polynomial.Directions.Height];
    readonly Real[] curved = new Real[polynomial.Dimension], throughProducts = new Real[polynomial.Dimension];

    public Span<Real> Z => features.AsSpan(1, dimension);

    public Span<Real> Gradient => featureGradient.AsSpan(1, dimension);

    /// <summary>The features at <see cref="Z"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public ReadOnlySpan<Real> Features()
    {
        features[0] = factors[0] = 1;
        features[firstProduct - 1] = Dot(Z, Z);
        LaneProducts.Times(polynomial.Directions, Z, components);
        for (var k = 0; k < components.Length; k++)
        {
            factors[Polynomial.Plain(k)] = components[k];
            factors[Polynomial.Limited(k)] = Real.Min(Real.Max(components[k], -Limit), Limit);
        }
        var of = polynomial.Factors;
        for (int feature = firstProduct, at = 0; at < of.Length; feature++, at += Polynomial.MaxDegree)
            features[feature] = factors[of[at]] * factors[of[at + 1]] * (factors[of[at + 2]] * factors[of[at + 3]]);
        return features;
    }

    [MethodImpl(AggressiveOptimization)]
    public Real Forward()
    {
        LaneProducts.Times(polynomial.Outputs, Features(), outputs);
        if (polynomial.Curvature is { } curvature)
            LaneProducts.Times(curvature, Z, curved);
        var g = outputs.AsSpan(..^1);
        return scale * (outputs[^1] + Dot(Z, curved) - 0.5 * Dot(g, g));
    }

    [MethodImpl(AggressiveOptimization)]
    public void Backward()
    {
        foreach (ref var output in outputs.AsSpan(..^1))
            output = -output;
        outputs[^1] = 1;
        LaneProducts.TransposeTimes(polynomial.Outputs, outputs, featureGradient);
        ThroughProducts();

        var bySquaredLength = featureGradient[firstProduct - 1];
        for (var d = 0; d < dimension; d++)
            Gradient[d] = scale * (Gradient[d] + throughProducts[d] + 2 * (bySquaredLength * Z[d] + curved[d]));
    }

    [MethodImpl(AggressiveInlining)]
    static Real Dot(ReadOnlySpan<Real> a, ReadOnlySpan<Real> b)
    {
        Real sum = 0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    [MethodImpl(AggressiveOptimization)]
    void ThroughProducts()
    {
        Array.Clear(factorGradient);
        var of = polynomial.Factors;
        for (int feature = firstProduct, at = 0; at < of.Length; feature++, at += Polynomial.MaxDegree)
        {
            var (a, b, c, d) = (of[at], of[at + 1], of[at + 2], of[at + 3]);
            var byFirstPair = featureGradient[feature] * factors[c] * factors[d];
            var bySecondPair = featureGradient[feature] * factors[a] * factors[b];
            factorGradient[a] += byFirstPair * factors[b];
            factorGradient[b] += byFirstPair * factors[a];
            factorGradient[c] += bySecondPair * factors[d];
            factorGradient[d] += bySecondPair * factors[c];
        }
        for (var k = 0; k < components.Length; k++)
        {
            var byLimited = Real.Select(Real.Abs(components[k]) < Limit, factorGradient[Polynomial.Limited(k)], 0);
            components[k] = factorGradient[Polynomial.Plain(k)] + byLimited;
        }
        LaneProducts.TransposeTimes(polynomial.Directions, components, throughProducts);
    }
}
