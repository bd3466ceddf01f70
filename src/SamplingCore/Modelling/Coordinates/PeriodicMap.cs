using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A real number, wrapped round a circle. <see cref="Angles"/> describes its axes.</summary>
sealed class PeriodicMap(Circle circle, Axis axis) : RealMap(axis)
{
    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        base.ToValues(axes, points, positionRow, valueRow, logJacobian);
        foreach (ref var value in points.Lanes(valueRow))
            value = circle.Wrap(value);
        if (axes[0].Opened is not { } turn)
            return;

        // Beyond its turn, a point is out of bounds.
        for (var v = 0; v < points.Vectors; v++)
        {
            var isOutside = (points.At(positionRow, v) < turn.Lower) | (points.At(positionRow, v) > turn.Upper);
            points.At(valueRow, v) = Real.Select(isOutside, double.NaN, points.At(valueRow, v));
        }
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates)
    {
        var coordinate = axes[0].ToCoordinate(OnAxis(axes[0], values[0])[0]);
        coordinates[0] = axes[0].Opened?.Wrap(coordinate) ?? coordinate;
    }

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate) =>
        byCoordinate[0] = axes[0].DerivativeByCoordinate(OnAxis(axes[0], values[0]), byValue[0]);

    static Real OnAxis(Axis cut, Real value) => cut.BoundCount == 0 ? value : new Circle(cut.Lower, cut.Upper).Wrap(value);
}
