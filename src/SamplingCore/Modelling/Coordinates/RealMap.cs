using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Real numbers, each of which is what its own axis gives.</summary>
class RealMap(Axis axis, int count = 1) : ValueMap
{
    public override IEnumerable<Axis> DefaultAxes => Enumerable.Repeat(axis, count);

    /// <summary>The bounds of what the axis gives, if any axis within them would serve.</summary>
    public Parameter? Number { get; init; }

    public override Parameter? RealParameterOf(int coordinate) => Number;

    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        for (var d = 0; d < axes.Length; d++)
            axes[d].ToValues(points.Lanes(positionRow + d), points.Lanes(valueRow + d), logJacobian);
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates)
    {
        for (var d = 0; d < axes.Length; d++)
            coordinates[d] = axes[d].ToCoordinate(values[d]);
    }

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        for (var d = 0; d < axes.Length; d++)
            byCoordinate[d] = axes[d].DerivativeByCoordinate(values[d], byValue[d]);
    }
}
