using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// Half the proposal's covariance times the gradient: the model's own, or central differences taken as one batch.
/// An inexact gradient costs efficiency and no correctness, since the same function enters both sides of the ratio.
/// </summary>
sealed class LangevinDrift(Triangle factor, Posterior posterior)
{
    // A difference spans this share of the proposal's own step: local, yet far above rounding.
    const double RelativeStep = 1e-4;

    readonly Layout layout = posterior.Layout;
    readonly double[] covariance = factor.Squared();
    readonly Rows gradient = new(posterior.Layout.Dimension), neighbours = new(posterior.Layout.Height);

    /// <summary>Call it straight after evaluating the points.</summary>
    public async ValueTask AddToCentres(Rows points)
    {
        gradient.Resize(points.Count);
        if (posterior.Query.Gradient)
        {
            posterior.WriteGradient(points, gradient, firstRow: 0);
        }
        else
        {
            PlaceNeighbours(points);
            await posterior.Evaluate(neighbours, 0);
            FromDifferences(points.Count);
        }
        Add(points);
    }

    double Step(int d) => RelativeStep * factor[d, d];

    void PlaceNeighbours(Rows points)
    {
        var count = points.Count;
        neighbours.Resize(2 * layout.Dimension * count);
        for (var side = 0; side < 2 * layout.Dimension; side++)
        {
            for (var d = 0; d < layout.Dimension; d++)
                points[layout.Position + d].CopyTo(neighbours[layout.Position + d][(side * count)..]);
            foreach (ref var position in neighbours[layout.Position + side / 2].Slice(side * count, count))
                position += side % 2 == 0 ? Step(side / 2) : -Step(side / 2);
        }
    }

    void FromDifferences(int count)
    {
        var logs = neighbours[layout.LogDensity];
        for (var d = 0; d < layout.Dimension; d++)
            for (var i = 0; i < count; i++)
                gradient[d, i] = (logs[2 * d * count + i] - logs[(2 * d + 1) * count + i]) / (2 * Step(d));
    }

    [MethodImpl(AggressiveOptimization)]
    void Add(Rows points)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            var possible = points.At(layout.LogDensity, v) > double.NegativeInfinity;
            for (var d = 0; d < layout.Dimension; d++)
            {
                Real drift = 0;
                for (var j = 0; j < layout.Dimension; j++)
                    drift += covariance[Triangle.Symmetric(d, j)] * gradient.At(j, v);
                var usable = possible & (Real.Abs(drift) < double.PositiveInfinity);
                points.At(layout.Centre + d, v) += Real.Select(usable, 0.5 * drift, 0);
            }
        }
    }
}
