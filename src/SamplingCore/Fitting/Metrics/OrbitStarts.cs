using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Where the chains of the <see cref="OrbitWarmUp"/> begin. Those that begin far away are its search for modes.
/// </summary>
static class OrbitStarts
{
    // Most chains start near the centre, so that medians over the chains are not those of the far ones.
    const int NearChains = 20;

    // The near box is (-2, 2) on the unconstrained scale, as in Stan. The far ones are 2, 4 and 8 times as wide.
    const double NearHalfWidth = 2;
    const int FarSizes = 3;

    // A model's own start may be the only place of positive density that is known, in any units.
    const double ShareOfStart = 1e-3;

    // While points have no density, the boxes shrink and grow in turn, by this factor for each pair of attempts.
    const double BoxGrowth = 1.5;

    /// <summary>Fills a table's positions, given the attempt's number, for <c>Starts.Find</c>.</summary>
    /// <param name="context">For its random numbers.</param>
    /// <param name="start">A position in or near the mass, if one is known.</param>
    public static Action<Rows, int> Around(WarmUpContext context, double[]? start) => (table, attempt) =>
    {
        var axes = context.Posterior.Transform.Axes;
        var size = Real.Pow(BoxGrowth, attempt % 2 == 0 ? attempt / 2 : -attempt)[0];
        var shifts = Array.ConvertAll(new double[table.Count], _ => 2 * context.Uniform() - 1);
        var first = context.Take(table.Count);
        for (var d = 0; d < axes.Length; d++)
        {
            context.Streams.FillUniforms(Purpose.Start, first, table.Lanes(context.Layout.Position + d), d);
            var row = table[context.Layout.Position + d];
            for (var c = 0; c < row.Length; c++)
            {
                var offset = 2 * row[c] - 1;
                var centre = start?[d] ?? 0;
                var isFar = attempt == 0 && c >= NearChains;

                // A far chain's coordinates share a shift, or in many dimensions all would lie at the same distance from a mode.
                if (isFar && axes[d].BoundCount == 0)
                    row[c] = centre + NearHalfWidth * (2 << (c % FarSizes)) * (shifts[c] + offset);
                else if (start is not null && !isFar)
                    row[c] = centre + size * ShareOfStart * Math.Abs(centre == 0 ? 1 : centre) * offset;
                else
                    row[c] = centre + size * NearHalfWidth * offset;
            }
        }
    };

    /// <summary>The same, at some of a table's points, whose first rows are the parameters' values.</summary>
    public static Action<Rows, int> Among(WarmUpContext context, Rows draws) => (table, _) =>
    {
        for (var c = 0; c < table.Count; c++)
        {
            var values = draws.Column((int)(context.Uniform() * draws.Count));
            context.SetPosition(table, c, context.Posterior.Transform.ToPosition(values));
        }
    };
}
