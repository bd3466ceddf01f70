using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Values whose logs another map gives. Under it a log-uniform prior is searched evenly over its decades.</summary>
sealed class ExponentialMap(ValueMap logs, int count) : ValueMap
{
    public override IEnumerable<Axis> DefaultAxes => logs.DefaultAxes;

    public override Parameter? RealParameterOf(int coordinate) => logs.RealParameterOf(coordinate);

    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        logs.ToValues(axes, points, positionRow, valueRow, logJacobian);
        for (var row = valueRow; row < valueRow + count; row++)
        {
            var values = points.Lanes(row);
            for (var v = 0; v < values.Length; v++)
            {
                logJacobian[v] += values[v];
                values[v] = Real.Exp(values[v]);
            }
        }
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates) =>
        logs.ToCoordinates(axes, Array.ConvertAll(values.ToArray(), Scalar.Log), coordinates);

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        for (var k = 0; k < count; k++)
        {
            byValue[k] = byValue[k] * values[k] + 1;
            values[k] = Real.Log(values[k]);
        }
        logs.ChainRule(axes, values, byValue, byCoordinate);
    }
}
