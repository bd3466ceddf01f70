using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>An increasing vector between two bounds, as the places at which the stick between them is broken.</summary>
sealed class BoundedOrderedMap(int count, double lower, double upper) : ValueMap
{
    readonly double width = upper - lower, logVolume = count * Scalar.Log(upper - lower);

    public override IEnumerable<Axis> DefaultAxes => StickBreaking.Axes(count);

    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            StickBreaking.Break(points, v, positionRow, valueRow, count, ref logJacobian[v]);
            logJacobian[v] += logVolume;
            Real place = lower;
            for (var row = valueRow; row < valueRow + count; row++)
                points.At(row, v) = place += width * points.At(row, v);
        }
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates)
    {
        double[] gaps = [.. values, upper];
        for (var k = count; k >= 0; k--)
            gaps[k] -= k > 0 ? values[k - 1] : lower;
        StickBreaking.ToCoordinates(gaps, coordinates);
    }

    // A gap moves every later value.
    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        var lastGap = upper - values[^1];
        for (var k = count - 1; k > 0; k--)
        {
            values[k] -= values[k - 1];
            byValue[k - 1] += byValue[k];
        }
        values[0] -= lower;
        StickBreaking.ChainRule(values, byValue, lastGap, 0, byCoordinate);
    }
}
