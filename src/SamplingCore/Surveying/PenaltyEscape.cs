using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// Climbs off a penalty that slopes gently, such as -1e10 less the size of a violation. It looks like a posterior that is easy to
/// fit, and no draw from that would reach the points that are allowed.
/// </summary>
static class PenaltyEscape
{
    // Enough for a slope that is linear in pieces, at a few thousand evaluations.
    const int Ascents = 4, MaxIterations = 30;

    /// <summary>An allowed position, and a log density above the penalty; null if the search was on no such slope.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="wide">Evaluated points from all over the space.</param>
    /// <param name="level">The highest log density that has been found.</param>
    public static async ValueTask<(double[] Position, double Limit)?> Run(WarmUpContext context, Rows wide, double level)
    {
        var row = context.Layout.LogDensity;
        if (!Penalty.IsGentleSlope(level, Ranks.Largest(wide[row], wide.Count / 2)))
            return null;

        // The ascents follow the model's own answers, since the Jacobian is steeper than they are.
        context.Window = points =>
        {
            for (var i = 0; i < points.Count; i++)
                points[row, i] = double.IsFinite(points[row, i]) ? context.Posterior.Outputs[0, i] - level : points[row, i];
        };
        var starts = wide.Slice(0, Ascents);
        await context.Evaluate(starts);
        var ascents = Enumerable.Range(0, Ascents).Select(i => new BfgsAscent(context.PositionOf(starts, i), starts[row, i]));
        var active = ascents.Where(ascent => double.IsFinite(ascent.LogDensity)).ToList();

        var search = new PeakSearch(context);
        for (var iteration = 0; iteration < MaxIterations && !HasEscaped() && context.Left > 0; iteration++)
            await search.Step(active.FindAll(ascent => !ascent.Stopped));
        context.Window = null;
        return HasEscaped() ? (context.HighestPosition!, level / 2) : null;

        bool HasEscaped() => context.HighestLogDensity > level / 2;
    }
}
