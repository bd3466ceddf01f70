using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A real number, rounded. Each integer has a stretch of length 1, so the integral over the real is the sum.</summary>
sealed class IntegerMap(Axis axis) : RealMap(axis)
{
    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        base.ToValues(axes, points, positionRow, valueRow, logJacobian);
        var values = points.Lanes(valueRow);
        for (var v = 0; v < values.Length && axes[0].Peak is { } peak; v++)
            logJacobian[v] += peak.LogDensity(values[v]);
        foreach (ref var value in values)
            value = Real.Floor(value + 0.5);
    }
}
