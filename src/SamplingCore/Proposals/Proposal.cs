using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>An independent proposal: a mixture, with some of its coordinates warped. An instance serves one thread.</summary>
/// <param name="components">The mixture.</param>
/// <param name="warps">The bends.</param>
/// <param name="sets">The uniforms behind the draws, unless those are independent.</param>
sealed class Proposal(Component[] components, Warp[]? warps = null, SetUniforms? sets = null) : IProposal
{
    // One log serves the product of this many derivatives, which cannot overflow.
    const int WarpsPerLog = 16;

    readonly Mixture mixture = new(components);
    readonly Warp[] warps = warps ?? [];
    readonly double logScales = LogScales(warps ?? []);
    readonly Rows derivatives = new(1), unwarped = new(components[0].Mean.Length + 1);
    Rows? uniforms;
    QuickDensity? quickDensity;

    /// <summary>
    /// Draws the positions at consecutive addresses into the rows from firstRow on, and gives their log densities.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities)
    {
        if (sets is null)
        {
            mixture.Draw(streams, first, points, firstRow);
            mixture.LogDensity(points, firstRow, logDensities);
        }
        else
        {
            uniforms ??= new(mixture.UniformsPerDraw);
            sets.Fill(streams, first, uniforms.Resize(points.Count));
            mixture.Draw(uniforms, points, firstRow);
            (quickDensity ??= new(mixture)).LogDensity(points, firstRow, logDensities);
        }

        var product = derivatives.Resize(points.Count).Lanes(0);
        for (var i = 0; i < warps.Length; i++)
        {
            var warp = warps[i];
            var row = points.Lanes(firstRow + warp.Coordinate);
            for (var v = 0; v < row.Length; v++)
            {
                (row[v], var derivative) = warp.Apply(row[v]);
                product[v] = i % WarpsPerLog == 0 ? derivative : product[v] * derivative;
            }

            var endsProduct = i % WarpsPerLog == WarpsPerLog - 1 || i == warps.Length - 1;
            for (var v = 0; v < row.Length && endsProduct; v++)
                logDensities[v] -= Real.LogOfPositive(product[v]) + (i < WarpsPerLog ? logScales : 0);
        }
    }

    public void LogDensityOfStates(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities) =>
        LogDensity(points, firstRow, logDensities);

    /// <summary>The log density of any positions.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, Span<Real> destination)
    {
        Unwarp(warps, points, firstRow, unwarped);
        mixture.LogDensity(unwarped, 0, destination);
        var logJacobians = unwarped.Lanes(unwarped.Height - 1);
        for (var v = 0; v < destination.Length; v++)
            destination[v] += logJacobians[v];
    }

    /// <summary>
    /// Fills a table with the mixture's coordinates of some positions, and its last row with the log Jacobian of that map.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Unwarp(Warp[] warps, Rows points, int firstRow, Rows destination)
    {
        destination.Resize(points.Count);
        for (var d = 0; d < destination.Height - 1; d++)
            points.Lanes(firstRow + d).CopyTo(destination.Lanes(d));
        var logJacobians = destination.Lanes(destination.Height - 1);
        logJacobians.Fill(-LogScales(warps));
        foreach (var warp in warps)
        {
            var row = destination.Lanes(warp.Coordinate);
            for (var v = 0; v < row.Length; v++)
            {
                (row[v], var derivative) = warp.Undo(row[v]);
                logJacobians[v] += Real.LogOfPositive(derivative);
            }
        }
    }

    static double LogScales(Warp[] warps)
    {
        var sum = 0.0;
        foreach (var warp in warps)
            sum += Scalar.Log(warp.Scale);
        return sum;
    }
}
