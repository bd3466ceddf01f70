namespace ActorMcmc.SamplingCore;

/// <summary>
/// A real number, wrapped round a circle. A bounded axis spans one period, and its ends cut the circle at a point that the
/// warm-up moves away from the posterior.
/// </summary>
sealed class PeriodicMap(Circle circle, Axis axis) : RealMap(axis)
{
    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        base.ToValues(axes, points, positionRow, valueRow, logJacobian);
        foreach (ref var value in points.Lanes(valueRow))
            value = circle.Wrap(value);
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates) =>
        coordinates[0] = axes[0].ToCoordinate(OnAxis(axes[0], values[0])[0]);

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate) =>
        byCoordinate[0] = axes[0].DerivativeByCoordinate(OnAxis(axes[0], values[0]), byValue[0]);

    static Real OnAxis(Axis cut, Real value) => cut.BoundCount == 0 ? value : new Circle(cut.Lower, cut.Upper).Wrap(value);
}
