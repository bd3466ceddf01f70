using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>Evaluates a surrogate's fit at one vector of points, forwards and then backwards. It serves one thread.</summary>
interface IFitPass
{
    /// <summary>Write the points here before <see cref="Forward"/>.</summary>
    Span<Real> Z { get; }

    /// <summary>After <see cref="Backward"/>: the derivatives of the value by z.</summary>
    Span<Real> Gradient { get; }

    Real Forward();

    void Backward();
}
