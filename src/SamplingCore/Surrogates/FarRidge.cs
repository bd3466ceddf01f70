using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Follows the posterior's longest tail on the model itself, beyond where a surrogate is trusted. A ridge with a millionth of
/// the mass can decide a standard deviation, and no candidate would ever show it.
/// </summary>
static class FarRidge
{
    // A Gaussian's good points end near 5 standard deviations. A tail is followed only if they pass this, both in the
    // parameter and in its coordinate, since a log scale makes a long tail of a short one.
    const double MinDistance = 7;

    // The mouth of a funnel is far below the highest points, but wide. So a point with this share of the weight is good too.
    const double MinShareOfWeight = 1e-5;

    // A walk over a thousandfold distance takes about this many evaluations in a few dimensions.
    const long Budget = 6000;

    /// <summary>Null if no tail is long, or if the longest ends as it should.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="points">All that a search evaluated.</param>
    /// <param name="learned">Its proposal.</param>
    /// <param name="weights">Of the points, if they are an importance sample.</param>
    public static async ValueTask<string?> Warning(
        WarmUpContext context, Rows points, LearnedProposal learned, Weights? weights = null)
    {
        var heavy = Enumerable.Range(0, points.Count).Where(i => weights?[i] > MinShareOfWeight * weights?.Sum);
        int[] good = [.. Frontier.GoodColumns(points, context.Layout).Union(heavy)];
        if (LongestTail(context, points, good, learned.Draws) is not var (tail, from))
            return null;
        if (context.Left < Budget)
        {
            return $"The standard deviation of {context.Posterior.Parameters[tail.Value].Name} may be too small, since it has "
                + "a long tail that the budget was too short to follow. Go by the quantiles, or give the run more evaluations.";
        }
        context.Budget = context.Used + Budget;
        return await FarMass.WarningAlong(context, learned, learned.LogEvidence, tail, from);
    }

    static (Tail Tail, double[] Tip)? LongestTail(WarmUpContext context, Rows points, int[] columns, Rows draws)
    {
        var layout = context.Layout;
        var good = context.NewTable(columns.Length);
        foreach (var (i, column) in columns.Index())
            points.CopyColumn(column, good, i);

        var (means, sds) = TailTilt.MomentsOf(draws, layout.LogDensity);
        var longest = Tail.LongestFirst(good, means[..layout.Values], sds)
            .Where(tail => context.Posterior.Parameters[tail.Value].Kind == ParameterKind.Real && Length(tail) > MinDistance)
            .MaxBy(Length);
        return longest is null ? null : (longest, context.PositionOf(good, longest.Column));

        double Length(Tail tail)
        {
            var row = layout.Position + context.Posterior.Transform.CoordinateOf(tail.Value);
            return Math.Min(tail.Distance, Math.Abs(good[row, tail.Column] - means[row]) / sds[row]);
        }
    }
}
