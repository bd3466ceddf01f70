using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The leapfrog integrator: half a kick by the gradient, a drift, and half a kick by the new gradient.</summary>
sealed class Leapfrog(Posterior posterior, Metric metric)
{
    readonly MassMatrix mass = new(metric);
    readonly OrbitRows rows = new(posterior.Layout);
    readonly Rows normals = Streams.NormalsTable(posterior.Layout.Dimension).Resize(Pack.Size);

    /// <summary>Each chain's step size. A negative one runs backwards.</summary>
    public Rows Steps { get; } = new(1, Pack.Size);

    /// <summary>Gives points that have their gradients a fresh momentum each, from consecutive addresses.</summary>
    public void Launch(PhasePoint point, Streams streams, long address)
    {
        var dimension = rows.Layout.Dimension;
        streams.FillNormals(Purpose.Candidate, address, normals, dimension);
        mass.MakeMomentum(normals.Block(0, dimension), point.Momentum);
        mass.Divide(point.Momentum, point.Velocity);
        mass.Divide(point.Gradient, point.Acceleration);
        Steps[0].Clear();
        KickAndMeasure(point);
    }

    public async ValueTask Step(PhasePoint point)
    {
        KickAndDrift(point);
        await posterior.Evaluate(point.Point, 0);
        posterior.WriteGradient(point.Point, point.Point, rows.Gradient);
        mass.Divide(point.Gradient, point.Acceleration);
        KickAndMeasure(point);
    }

    [MethodImpl(AggressiveOptimization)]
    void KickAndDrift(PhasePoint point)
    {
        Span<Real> position = point.Position, momentum = point.Momentum, velocity = point.Velocity;
        ReadOnlySpan<Real> gradient = point.Gradient, acceleration = point.Acceleration;
        for (var part = 0; part < point.Point.Vectors; part++)
        {
            var step = Steps.At(0, part);
            var half = 0.5 * step;
            for (var at = part; at < position.Length; at += Pack.Parts)
            {
                momentum[at] += half * gradient[at];
                position[at] += step * (velocity[at] += half * acceleration[at]);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void KickAndMeasure(PhasePoint point)
    {
        Span<Real> momentum = point.Momentum, velocity = point.Velocity;
        ReadOnlySpan<Real> gradient = point.Gradient, acceleration = point.Acceleration;
        for (var part = 0; part < point.Point.Vectors; part++)
        {
            var half = 0.5 * Steps.At(0, part);
            Real twiceKinetic = 0;
            for (var at = part; at < momentum.Length; at += Pack.Parts)
                twiceKinetic += (momentum[at] += half * gradient[at]) * (velocity[at] += half * acceleration[at]);
            point.EnergyLanes[part] = 0.5 * twiceKinetic - point.Point.At(rows.Layout.LogDensity, part);
        }
    }
}
