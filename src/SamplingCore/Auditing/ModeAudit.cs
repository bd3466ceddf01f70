using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Auditing;

/// <summary>
/// Looks for a mode that orbits cannot reach, along every coordinate through one of their states. It costs a small part of what
/// tuning them does, where a tempered population in as many dimensions would cost far more.
/// </summary>
static class ModeAudit
{
    // A mode shows on a line if any of its points falls in the mode's basin. This misses one of a tenth once in 160 times.
    const int PointsPerLine = 48;

    // The highest crests get a closer look, in which each line spans two steps of the last.
    const int CrestsToZoom = 16, Zooms = 4, PointsPerZoom = 7;

    // Orbits hardly ever cross a valley this deep. A crest that far below the state has no mass that matters.
    const double Depth = 8;

    /// <summary>The positions of crests that are about as high as the chains' mode, behind a deep valley.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="chains">Their positions.</param>
    public static async ValueTask<double[][]> OtherModes(WarmUpContext context, double[][] chains)
    {
        // Lines through a draw pass a narrower mode far off its centre, so the chains' mean serves better where it is higher.
        double[] mean = [.. chains[0].Select((_, d) => chains.Average(position => position[d]))];
        var heights = (await context.Survey([(chains[0], 0), (mean, 0)]))[context.Layout.LogDensity].ToArray();
        var (state, height) = heights[1] > heights[0] ? (mean, heights[1]) : (chains[0], heights[0]);

        var layout = context.Layout;
        var lines = Enumerable.Range(0, layout.Dimension)
            .Where(d => context.Posterior.Transform.RealParameterOf(d) is not null)
            .Select(d => (d, LineScan.Places(context, context.Reference, d, PointsPerLine)));
        var crests = await LineScan.Crests(context, state, [.. lines]);
        crests =
            [.. crests.Where(crest => crest.Valley < height - Depth).OrderByDescending(c => c.LogDensity).Take(CrestsToZoom)];
        for (var zoom = 0; zoom < Zooms && crests.Count > 0; zoom++)
            crests = await Closer(context, crests);
        var rivals = crests.Where(crest => crest.LogDensity > Math.Max(height - Depth, crest.Valley + Depth));
        return [.. rivals.Select(crest => crest.Position)];
    }

    static async ValueTask<List<Crest>> Closer(WarmUpContext context, List<Crest> crests)
    {
        var places = crests.SelectMany(crest => Enumerable.Range(1, PointsPerZoom).Select(i => (PositionAt(crest, i), 0.0)));
        var heights = (await context.Survey([.. places]))[context.Layout.LogDensity].ToArray();
        return [.. crests.Zip(heights.Chunk(PointsPerZoom), (crest, own) =>
        {
            var best = 1 + Array.IndexOf(own, own.Max());
            var neighbours = (PlaceAt(crest, best - 1), PlaceAt(crest, best + 1));
            return crest with { Position = PositionAt(crest, best), LogDensity = own[best - 1], Neighbours = neighbours };
        })];
    }

    static double PlaceAt(Crest crest, int step) =>
        crest.Neighbours.Below + (crest.Neighbours.Above - crest.Neighbours.Below) * step / (PointsPerZoom + 1);

    static double[] PositionAt(Crest crest, int step)
    {
        double[] position = [.. crest.Position];
        position[crest.Coordinate] = PlaceAt(crest, step);
        return position;
    }
}
