using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A simplex on its own scale: the coordinates are all values but the last, which is what they leave of 1.</summary>
sealed class RemainderMap(int count) : RealMap(Axis.Identity, count - 1)
{
    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        base.ToValues(axes, points, positionRow, valueRow, logJacobian);
        var last = points.Lanes(valueRow + axes.Length);
        last.Fill(1);
        for (var k = 0; k < axes.Length; k++)
            for (var v = 0; v < last.Length; v++)
                last[v] -= points.At(valueRow + k, v);
    }

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        for (var k = 0; k < axes.Length; k++)
            byCoordinate[k] = byValue[k] - byValue[^1];
    }
}
