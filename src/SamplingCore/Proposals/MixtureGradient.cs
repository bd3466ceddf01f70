using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The log density and gradient of a mixture of Student-t components, at one vector of points. It serves one thread.
/// </summary>
sealed class MixtureGradient
{
    readonly Component[] components;
    readonly Triangle[] inverses;
    readonly double[] logConstants;
    readonly Real[] offsets, whitened, logTerms, pulls;
    readonly int dimension;

    public MixtureGradient(Component[] components)
    {
        this.components = components;
        dimension = components[0].Mean.Length;
        inverses = Array.ConvertAll(components, component => component.Factor.Inverse());
        logConstants = Array.ConvertAll(components, Mixture.LogConstant);
        offsets = new Real[dimension];
        whitened = new Real[components.Length * dimension];
        logTerms = new Real[components.Length];
        pulls = new Real[components.Length];
    }

    public double LogDensityAt(double[] position) => Evaluate([.. position.Select(x => (Real)x)], new Real[dimension])[0];

    [MethodImpl(AggressiveOptimization)]
    public Real Evaluate(ReadOnlySpan<Real> position, Span<Real> gradient)
    {
        Real top = double.NegativeInfinity;
        for (var k = 0; k < components.Length; k++)
        {
            var z = whitened.AsSpan(k * dimension, dimension);
            var mean = components[k].Mean;
            Real squares = 0;
            for (var d = 0; d < z.Length; d++)
            {
                offsets[d] = position[d] - mean[d];
                z[d] = inverses[k].RowTimes(d, offsets);
                squares += Real.Square(z[d]);
            }
            double degrees = components[k].Degrees;
            logTerms[k] = logConstants[k] - 0.5 * (degrees + dimension) * Real.LogOfPositive(1 + squares * (1 / degrees));
            pulls[k] = (degrees + dimension) / (degrees + squares);
            top = Real.Select(logTerms[k] > top, logTerms[k], top);
        }

        Real sum = 0;
        gradient.Clear();
        for (var k = 0; k < components.Length; k++)
        {
            var share = Real.ExpOrZero(logTerms[k] - top);
            var pull = share * pulls[k];
            sum += share;
            for (var d = 0; d < gradient.Length; d++)
                gradient[d] -= pull * inverses[k].ColumnTimes(d, whitened.AsSpan(k * dimension, dimension));
        }
        var normaliser = 1 / sum;
        foreach (ref var derivative in gradient)
            derivative *= normaliser;
        return top + Real.LogOfPositive(sum);
    }
}
