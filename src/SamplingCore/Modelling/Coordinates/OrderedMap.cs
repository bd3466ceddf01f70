using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// An increasing vector with at most one bound, as the value at one end and the positive gaps that lead away from it.
/// That end is the last under an upper bound, and otherwise the first.
/// </summary>
/// <param name="vector">Its declaration.</param>
/// <param name="end">The axis of the first coordinate, which gives the end's value.</param>
/// <param name="typicalGap">The gap that each other coordinate gives at 0.</param>
sealed class OrderedMap(Declaration vector, Axis end, double typicalGap) : ValueMap
{
    readonly int count = vector.Count;
    readonly double direction = double.IsFinite(end.Upper) ? -1 : 1;

    public override IEnumerable<Axis> DefaultAxes =>
        [end, .. Enumerable.Repeat(new Axis(0, double.PositiveInfinity, Centre: Scalar.Log(typicalGap)), count - 1)];

    public override Parameter RealParameterOf(int coordinate) => coordinate == 0 ? vector.Element : new(vector.Name, Lower: 0);

    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        for (var d = 0; d < count; d++)
        {
            var values = points.Lanes(valueRow + ValueOf(d));
            axes[d].ToValues(points.Lanes(positionRow + d), values, logJacobian);
            for (var v = 0; v < values.Length && d > 0; v++)
                values[v] = points.At(valueRow + ValueOf(d - 1), v) + direction * values[v];
        }
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates)
    {
        coordinates[0] = axes[0].ToCoordinate(values[ValueOf(0)]);
        for (var d = 1; d < count; d++)
            coordinates[d] = axes[d].ToCoordinate(direction * (values[ValueOf(d)] - values[ValueOf(d - 1)]));
    }

    // A coordinate moves its own value and all that lie beyond it.
    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        Real byMoved = 0;
        for (var d = count - 1; d > 0; d--)
        {
            byMoved += byValue[ValueOf(d)];
            var length = direction * (values[ValueOf(d)] - values[ValueOf(d - 1)]);
            byCoordinate[d] = axes[d].DerivativeByCoordinate(length, direction * byMoved);
        }
        byCoordinate[0] = axes[0].DerivativeByCoordinate(values[ValueOf(0)], byMoved + byValue[ValueOf(0)]);
    }

    int ValueOf(int coordinate) => direction > 0 ? coordinate : count - 1 - coordinate;
}
