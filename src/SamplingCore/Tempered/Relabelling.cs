using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// Draws tries in which one of the things that <see cref="Labels"/> describe has another index. Where a vector is ordered, its
/// element is drawn afresh and decides the index, so an empty component of a mixture can pass the others.
/// </summary>
sealed class Relabelling(Transform transform, Layout layout, ReferenceLaw reference)
{
    readonly Labels[] labels = Labels.Of(transform.Parameters);
    readonly Rows located = new(layout.Height);
    readonly double[] values = new double[layout.Values];

    public bool IsPossible => labels.Length > 0;

    /// <summary>Changes one try, which is a copy of its chain.</summary>
    /// <param name="chains">The chains.</param>
    /// <param name="chain">Its column there.</param>
    /// <param name="tries">The tries.</param>
    /// <param name="column">Its column there.</param>
    /// <param name="which">A uniform that the chain's tries share, which chooses the thing.</param>
    /// <param name="uniform">The try's own.</param>
    /// <returns>The log of the proposal's density at the try over that at the state, on the parameters' own scale.</returns>
    [MethodImpl(AggressiveOptimization)]
    public double Draw(Rows chains, int chain, Rows tries, int column, double which, double uniform)
    {
        for (var value = 0; value < values.Length; value++)
            values[value] = chains[value, chain];
        var chosen = labels[(int)(which * labels.Length)];
        var from = chosen.Pick(values, which * labels.Length % 1);
        var (to, logRatio) = ((int)(uniform * chosen.Count), 0.0);
        if (chosen.Ordered is { } ordered)
        {
            var (before, first) = (values[ordered[from]], transform.CoordinateOf(ordered[0]));
            var after = values[ordered[from]] = ElementAxis(first, ordered[0]).ToValue(reference.Quantile(first, uniform)[0]);
            to = chosen.IndexFor(values, from, after);
            logRatio = LogDensity(first, ordered[0], after) - LogDensity(first, ordered[0], before);
        }
        chosen.Move(values, from, to);
        foreach (var (d, coordinate) in transform.ToPosition(values).Index())
            tries[layout.Position + d, column] = coordinate;
        return logRatio;
    }

    /// <summary>Adds a multiple of each point's log Jacobian to a run of numbers.</summary>
    public void AddLogJacobians(Rows points, double multiple, Span<double> sums)
    {
        points.Block(layout.Position, layout.Dimension)
            .CopyTo(located.Resize(points.Count).Block(layout.Position, layout.Dimension));
        transform.ToParameters(located, layout.Position, located.Lanes(layout.LogDensity));
        for (var i = 0; i < sums.Length; i++)
            sums[i] += multiple * located[layout.LogDensity, i % points.Count];
    }

    // An element follows the reference of its vector's first coordinate. Between two bounds that is a share of the stick.
    Axis ElementAxis(int coordinate, int value) => transform.Axes[coordinate] is { BoundCount: < 2 } own
        ? own
        : new(transform.Parameters[value].Lower, transform.Parameters[value].Upper);

    double LogDensity(int coordinate, int value, double element)
    {
        var axis = ElementAxis(coordinate, value);
        return reference.At(coordinate, axis.ToCoordinate(element)).LogDensity[0] - Scalar.Log(axis.UnitAt(element));
    }
}
