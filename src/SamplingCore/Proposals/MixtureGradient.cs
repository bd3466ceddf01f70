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

    // Each loop over the components is short, so the processor works on several of them at once.
    [MethodImpl(AggressiveOptimization)]
    public Real Evaluate(ReadOnlySpan<Real> position, Span<Real> gradient)
    {
        for (var k = 0; k < components.Length; k++)
            logTerms[k] = SquaredDistance(k, position);

        Real top = double.NegativeInfinity, sum = 0;
        for (var k = 0; k < components.Length; k++)
        {
            double degrees = components[k].Degrees;
            var squares = logTerms[k];
            logTerms[k] = logConstants[k] - 0.5 * (degrees + dimension) * Real.LogOfPositive(1 + squares * (1 / degrees));
            pulls[k] = (degrees + dimension) / (degrees + squares);
            top = Real.Select(logTerms[k] > top, logTerms[k], top);
        }
        for (var k = 0; k < components.Length; k++)
        {
            var share = Real.ExpOrZero(logTerms[k] - top);
            pulls[k] = share * pulls[k];
            sum += share;
        }

        gradient.Clear();
        for (var k = 0; k < components.Length; k++)
            AddPull(k, gradient);
        var normaliser = 1 / sum;
        foreach (ref var derivative in gradient)
            derivative *= normaliser;
        return top + Real.LogOfPositive(sum);
    }

    [MethodImpl(AggressiveOptimization)]
    Real SquaredDistance(int component, ReadOnlySpan<Real> position)
    {
        var mean = components[component].Mean;
        Span<Real> own = offsets.AsSpan(0, mean.Length), z = whitened.AsSpan(component * dimension, dimension);
        for (var d = 0; d < mean.Length; d++)
            own[d] = position[d] - mean[d];
        inverses[component].Times(own, z);
        Real squares = 0;
        foreach (var each in z)
            squares += each * each;
        return squares;
    }

    [MethodImpl(AggressiveOptimization)]
    void AddPull(int component, Span<Real> gradient)
    {
        var direction = offsets.AsSpan(0, gradient.Length);
        inverses[component].TransposeTimes(whitened.AsSpan(component * dimension, dimension), direction);
        var pull = pulls[component];
        for (var d = 0; d < gradient.Length; d++)
            gradient[d] -= pull * direction[d];
    }
}
