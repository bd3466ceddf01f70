using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>Evaluates a <see cref="Network"/>.</summary>
sealed class NetworkPass(Network network) : IFitPass
{
    readonly double[] weights = network.Weights;
    readonly int dimension = network.Dimension, hidden = network.Hidden;
    readonly Real[] features = new Real[network.Features];
    readonly Real[] preactivations = new Real[network.Hidden];
    readonly Real[] outputs = new Real[network.Outputs];
    readonly Real[] featureGradient = new Real[network.Features];

    public Span<Real> Z => features.AsSpan(1, dimension);

    /// <summary>1, z and the hidden units.</summary>
    public ReadOnlySpan<Real> Features => features;

    /// <summary>Each hidden unit's linear argument.</summary>
    public ReadOnlySpan<Real> Preactivations => preactivations;

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by the elements of g, and by h.</summary>
    public ReadOnlySpan<Real> OutputGradient => outputs;

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by the units' linear arguments.</summary>
    public ReadOnlySpan<Real> UnitGradient => featureGradient.AsSpan(1 + dimension);

    public Span<Real> Gradient => featureGradient.AsSpan(1, dimension);

    [MethodImpl(AggressiveOptimization)]
    public Real Forward()
    {
        var inputs = 1 + dimension;
        features[0] = 1;
        LaneProducts.Multiply(weights, inputs, 1, features.AsSpan(0, inputs), preactivations);
        for (var unit = 0; unit < hidden; unit++)
            features[inputs + unit] = Real.Sqrt(1 + Real.Square(preactivations[unit]));
        LaneProducts.Multiply(weights.AsSpan(hidden * inputs), features.Length, 1, features, outputs);

        Real squares = 0;
        for (var k = 0; k < dimension; k++)
            squares += Real.Square(outputs[k]);
        return outputs[dimension] - 0.5 * squares;
    }

    [MethodImpl(AggressiveOptimization)]
    public void Backward()
    {
        var inputs = 1 + dimension;
        for (var k = 0; k < dimension; k++)
            outputs[k] = -outputs[k];
        outputs[dimension] = 1;
        LaneProducts.Multiply(weights.AsSpan(hidden * inputs), 1, features.Length, outputs, featureGradient);
        if (hidden == 0)
            return;

        var units = featureGradient.AsSpan(inputs);
        for (var unit = 0; unit < hidden; unit++)
            units[unit] *= preactivations[unit] / features[inputs + unit];
        Span<Real> throughUnits = stackalloc Real[dimension];
        LaneProducts.Multiply(weights.AsSpan(1), 1, inputs, units, throughUnits);
        for (var d = 0; d < dimension; d++)
            featureGradient[1 + d] += throughUnits[d];
    }
}
