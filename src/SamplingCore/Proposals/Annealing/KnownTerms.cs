using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// What is known of a log density without the model: the declared priors, and the Jacobian of the axes. It serves one thread.
/// </summary>
sealed class KnownTerms(Parameter[] parameters, Axis[] axes)
{
    readonly Transform transform = new(parameters, unconstrained: true, axes);
    readonly DeclaredPriors priors = new(parameters);
    readonly Rows point = new(parameters.Length + axes.Length, Real.Lanes);
    readonly Rows byValue = new(parameters.Length, Real.Lanes), byCoordinate = new(axes.Length, Real.Lanes);

    /// <summary>Adds their gradient, times a factor, to another; and returns their sum times that factor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Real Add(ReadOnlySpan<Real> position, double factor, Span<Real> gradient)
    {
        Span<Real> sum = [0];
        for (var d = 0; d < position.Length; d++)
            point.At(transform.ValueCount + d, 0) = position[d];
        transform.ToParameters(point, transform.ValueCount, sum);
        priors.AddLogDensities(point, sum);

        byValue.Block(0, byValue.Height).Clear();
        priors.AddDerivatives(point, byValue, firstRow: 0);
        transform.ChainRule(point, byValue, 0, byCoordinate, 0);
        for (var d = 0; d < gradient.Length; d++)
            gradient[d] += factor * byCoordinate.At(d, 0);
        return factor * sum[0];
    }
}
