using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A simplex as the pieces of a broken stick. Under a Dirichlet law its coordinates are independent.</summary>
sealed class SimplexMap(int count) : ValueMap
{
    public override IEnumerable<Axis> DefaultAxes => StickBreaking.Axes(count - 1);

    [MethodImpl(AggressiveOptimization)]
    public override void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian)
    {
        var last = points.Lanes(valueRow + count - 1);
        for (var v = 0; v < last.Length; v++)
            last[v] = StickBreaking.Break(points, v, positionRow, valueRow, count - 1, ref logJacobian[v]);
    }

    public override void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates) =>
        StickBreaking.ToCoordinates(values, coordinates);

    public override void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate) =>
        StickBreaking.ChainRule(values, byValue, values[^1], byValue[^1], byCoordinate);
}
