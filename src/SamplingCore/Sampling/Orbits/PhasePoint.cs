using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>A <see cref="Pack"/> of points with their momenta.</summary>
sealed class PhasePoint(OrbitRows rows)
{
    readonly int dimension = rows.Layout.Dimension;
    readonly Rows motion = new(3 * rows.Layout.Dimension + 1, Pack.Size);

    /// <summary>The points and their gradients, in the first rows of a state.</summary>
    public Rows Point { get; } = new(rows.PointHeight, Pack.Size);

    public Span<Real> Position => Point.Block(rows.Layout.Position, dimension);

    public Span<Real> Gradient => Point.Block(rows.Gradient, dimension);

    public Span<Real> Momentum => motion.Block(0, dimension);

    /// <summary>The momentum over the mass. Keeping both saves applying the metric twice in a step.</summary>
    public Span<Real> Velocity => motion.Block(dimension, dimension);

    /// <summary>The gradient over the mass.</summary>
    public Span<Real> Acceleration => motion.Block(2 * dimension, dimension);

    /// <summary>Each chain's kinetic energy less its log density.</summary>
    public Span<double> Energy => motion[3 * dimension];

    public Span<Real> EnergyLanes => motion.Lanes(3 * dimension);

    public void CopyFrom(PhasePoint other)
    {
        other.Point.CopyTo(Point);
        other.motion.CopyTo(motion);
    }

    public void CopyChainFrom(PhasePoint other, int chain)
    {
        other.Point.CopyColumn(chain, Point, chain);
        other.motion.CopyColumn(chain, motion, chain);
    }

    /// <summary>Makes one chain run the other way.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Reverse(int chain)
    {
        for (var row = 0; row < 2 * dimension; row++)
            motion[row, chain] = -motion[row, chain];
    }
}
