namespace ActorMcmc.SamplingCore;

/// <summary>A real number, rounded. Each integer has a stretch of length 1, so the integral over the real is the sum.</summary>
sealed class IntegerMap(Axis axis) : RealMap(axis)
{
    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        base.ToValues(axes, points, positionRow, valueRow, logJacobian);
        foreach (ref var value in points.Lanes(valueRow))
            value = Real.Floor(value + 0.5);
    }
}
