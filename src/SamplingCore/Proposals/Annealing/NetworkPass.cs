using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// Evaluates a <see cref="Network"/> at one vector of points, forwards and then backwards. It serves one thread.
/// </summary>
sealed class NetworkPass(Network network)
{
    readonly double[] weights = network.Weights;
    readonly int dimension = network.Dimension, hidden = network.Hidden;
    readonly Real[] features = new Real[network.Features];
    readonly Real[] preactivations = new Real[network.Hidden];
    readonly Real[] outputs = new Real[network.Outputs];
    readonly Real[] featureGradient = new Real[network.Features];

    /// <summary>Write the points here before <see cref="Forward"/>.</summary>
    public Span<Real> Z => features.AsSpan(1, dimension);

    /// <summary>1, z and the hidden units.</summary>
    public ReadOnlySpan<Real> Features => features;

    /// <summary>Each hidden unit's linear argument.</summary>
    public ReadOnlySpan<Real> Preactivations => preactivations;

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by the elements of g, and by h.</summary>
    public ReadOnlySpan<Real> OutputGradient => outputs;

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by the units' linear arguments.</summary>
    public ReadOnlySpan<Real> UnitGradient => featureGradient.AsSpan(1 + dimension);

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by z.</summary>
    public Span<Real> Gradient => featureGradient.AsSpan(1, dimension);

    [MethodImpl(AggressiveOptimization)]
    public Real Forward()
    {
        var inputs = 1 + dimension;
        features[0] = 1;
        Multiply(weights, inputs, 1, features.AsSpan(0, inputs), preactivations);
        for (var unit = 0; unit < hidden; unit++)
            features[inputs + unit] = Real.Sqrt(1 + Real.Square(preactivations[unit]));
        Multiply(weights.AsSpan(hidden * inputs), features.Length, 1, features, outputs);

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
        Multiply(weights.AsSpan(hidden * inputs), 1, features.Length, outputs, featureGradient);
        if (hidden == 0)
            return;

        var units = featureGradient.AsSpan(inputs);
        for (var unit = 0; unit < hidden; unit++)
            units[unit] *= preactivations[unit] / features[inputs + unit];
        Span<Real> throughUnits = stackalloc Real[dimension];
        Multiply(weights.AsSpan(1), 1, inputs, units, throughUnits);
        for (var d = 0; d < dimension; d++)
            featureGradient[1 + d] += throughUnits[d];
    }

    // result[i] is the sum over j of matrix[i rowStep + j columnStep] x[j]. Four sums run side by side, so that none waits.
    [MethodImpl(AggressiveOptimization)]
    static void Multiply(ReadOnlySpan<double> matrix, int rowStep, int columnStep, ReadOnlySpan<Real> x, Span<Real> result)
    {
        ref var first = ref MemoryMarshal.GetReference(matrix);
        for (int i = 0, last = result.Length - 1; i <= last; i += 4)
        {
            int second = Math.Min(i + 1, last), third = Math.Min(i + 2, last), fourth = Math.Min(i + 3, last);
            ref var rowA = ref Unsafe.Add(ref first, i * rowStep);
            ref var rowB = ref Unsafe.Add(ref first, second * rowStep);
            ref var rowC = ref Unsafe.Add(ref first, third * rowStep);
            ref var rowD = ref Unsafe.Add(ref first, fourth * rowStep);
            Real a = 0, b = 0, c = 0, d = 0;
            nint at = 0;
            foreach (var value in x)
            {
                a += Unsafe.Add(ref rowA, at) * value;
                b += Unsafe.Add(ref rowB, at) * value;
                c += Unsafe.Add(ref rowC, at) * value;
                d += Unsafe.Add(ref rowD, at) * value;
                at += columnStep;
            }
            result[fourth] = d;
            result[third] = c;
            result[second] = b;
            result[i] = a;
        }
    }
}
