using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// A Gaussian proposal that depends on the state x: its mean is Memory x + Offset, plus half the covariance times the gradient
/// for Langevin.
/// </summary>
/// <param name="Factor">The Cholesky factor of its covariance.</param>
/// <param name="Offset">A drift, or the mean when there is no memory.</param>
/// <param name="Memory">1 for a walk; 0 for a proposal that ignores the state.</param>
/// <param name="Langevin">Whether it follows the gradient.</param>
sealed record WalkShape(Triangle Factor, double[] Offset, double Memory = 1, bool Langevin = false)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public bool IsSymmetric => Memory == 1 && !Langevin && Array.TrueForAll(Offset, offset => offset == 0);
}

/// <summary>Draws and weighs a <see cref="WalkShape"/>. Its tables have <see cref="Layout.WalkHeight"/> rows.</summary>
sealed class Walk(WalkShape shape, Posterior posterior)
{
    readonly Layout layout = posterior.Layout;
    readonly Triangle inverse = shape.Factor.Inverse();
    readonly Rows normals = Streams.NormalsTable(posterior.Layout.Dimension);
    readonly Real[] scratch = new Real[posterior.Layout.Dimension];
    readonly LangevinDrift? drift = shape.Langevin ? new(shape.Factor, posterior) : null;

    /// <summary>Repeats each source point, so that a table lines up with that point's tries.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Repeat(Rows source, int times, Rows destination)
    {
        destination.Resize(source.Count * times);
        for (var row = 0; row < layout.WalkHeight; row = row + 1 == layout.Values ? layout.Position : row + 1)
        {
            Span<double> from = source[row], to = destination[row];
            for (int c = 0, i = 0; c < from.Length; c++)
                for (var n = 0; n < times; n++)
                    to[i++] = from[c];
        }
    }

    /// <summary>Draws a position round the centre of each column of the origins, with the step scaled.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(Streams streams, Purpose purpose, long first, Rows origins, Rows points, double scale = 1)
    {
        streams.FillNormals(purpose, first, normals.Resize(origins.Count), layout.Dimension);
        points.Resize(origins.Count);
        for (var v = 0; v < points.Vectors; v++)
        {
            for (var d = 0; d < scratch.Length; d++)
            {
                scratch[d] = normals.At(d, v) * scale;
                points.At(layout.Position + d, v) = origins.At(layout.Centre + d, v) + shape.Factor.RowTimes(d, scratch);
            }
        }
    }

    /// <summary>Evaluates the points, and finds the centre of the proposal from each.</summary>
    public async ValueTask Evaluate(Rows points, long address)
    {
        await posterior.Evaluate(points, address);
        SetCentres(points);
        if (drift is not null)
            await drift.AddToCentres(points);
    }

    /// <summary>The centres without a Langevin drift.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void SetCentres(Rows points)
    {
        for (var d = 0; d < layout.Dimension; d++)
            for (var v = 0; v < points.Vectors; v++)
                points.At(layout.Centre + d, v) = shape.Memory * points.At(layout.Position + d, v) + shape.Offset[d];
    }

    /// <summary>log q(point | origin) for one vector of columns, less a constant.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Real LogDensity(Rows points, Rows origins, int vector)
    {
        for (var d = 0; d < scratch.Length; d++)
            scratch[d] = points.At(layout.Position + d, vector) - origins.At(layout.Centre + d, vector);
        return -0.5 * inverse.SquaredLength(scratch);
    }
}
