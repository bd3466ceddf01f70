using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>The points that a search evaluates before it has a surrogate. They come in whole stripes.</summary>
static class FirstPoints
{
    // The first batch is the only one that sees the whole space, so it is worth several rounds.
    // In few dimensions it can cover the space closely enough to land in a narrow mode's basin, and so is worth more.
    const int Rounds = 4, RoundsInShortBudget = 3, RoundsOnPlane = 16, RoundsInFewDimensions = 8, FewDimensions = 4;

    // If it finds too few possible points, a few more batches are tried.
    const int MaxBatches = 5;

    // No unit is larger, so bounds that are further apart were written to mean none.
    const double MaxRealRange = 1e45;

    // No more known positions than these get points of their own.
    const int MaxKnown = 4;

    // The posterior's width at a known position is unknown, so points are drawn round it at these shares of the reference's.
    static readonly double[] Nearness = [0.1, 0.01, 1e-3, 1e-4];

    public static Rows Draw(ReferenceLaw reference, double[][] known, int roundSize, bool isBudgetShort, WarmUpContext context)
    {
        var rounds = isBudgetShort ? RoundsInShortBudget : context.Layout.Dimension switch
        {
            <= 2 => RoundsOnPlane,
            <= FewDimensions => RoundsInFewDimensions,
            _ => Rounds,
        };
        var wide = context.Draw(reference, roundSize * rounds);
        Rows[] broad = context.BroadAxes is { } axes ? [OnOtherAxes(axes, Rows.Pad(wide.Count / 2), context)] : [];
        return Rows.Joined([wide, .. broad, .. Near(reference, known, roundSize, context)]);
    }

    /// <summary>Evaluations that were made before the search, as points that teach a surrogate and have no weight.</summary>
    /// <param name="earlier">The parameters' values, and then the model's answer.</param>
    /// <param name="context">For its axes.</param>
    public static Rows Of(Rows earlier, WarmUpContext context)
    {
        var (layout, transform) = (context.Layout, context.Posterior.Transform);
        var all = earlier.Columns(earlier.Height).Select(point => (Position: transform.ToPosition(point), Answer: point[^1]));
        var usable = all.Where(point => Array.TrueForAll(point.Position, double.IsFinite)).ToList();
        var points = context.NewTable(usable.Count / Rows.Widest * Rows.Widest);
        for (var i = 0; i < points.Count; i++)
            context.SetPosition(points, i, usable[i].Position);
        context.Posterior.Locate(points);
        for (var i = 0; i < points.Count; i++)
            points[layout.LogDensity, i] = double.IsFinite(usable[i].Answer)
                ? points[layout.LogDensity, i] + usable[i].Answer
                : usable[i].Answer;
        points[layout.LogWeight].Fill(double.PositiveInfinity);
        return points;
    }

    /// <summary>Axes that span the huge ranges whose bounds the given axes leave out; null if there are none.</summary>
    public static Axis[]? AxesOfWholeRanges(Transform transform)
    {
        Axis[] whole = [.. transform.Axes.Select((axis, d) =>
            axis.BoundCount < 2 && transform.RealParameterOf(d) is { } each && each.Upper - each.Lower < MaxRealRange
                ? new(each.Lower, each.Upper)
                : axis)];
        return whole.SequenceEqual(transform.Axes) ? null : whole;
    }

    /// <summary>Whether the possible points are too few to have a covariance.</summary>
    public static bool AreTooFew(Rows points, Layout layout) =>
        points[layout.LogDensity].ToArray().Count(double.IsFinite) < 2 * (layout.Dimension + 2);

    /// <summary>Another batch, round the possible points if there are any; or null if it is time to give up.</summary>
    public static Rows? DrawMore(ReferenceLaw reference, SearchState state, int left, WarmUpContext context)
    {
        var size = state.RoundEnds[0];
        if (state.RoundEnds.Length >= MaxBatches || 2 * size > left)
            return null;
        var logDensities = state.Points[context.Layout.LogDensity].ToArray();
        var possible = Enumerable.Range(0, logDensities.Length).Where(i => double.IsFinite(logDensities[i]));
        double[][] best = [.. possible.OrderByDescending(i => logDensities[i]).Select(i => context.PositionOf(state.Points, i))];
        return best.Length == 0 ? context.Draw(reference, size) : Rows.Joined([.. Near(reference, best, size / 2, context)]);
    }

    // Draws from the reference law of other axes, with their positions and density on the context's own.
    static Rows OnOtherAxes(Axis[] others, int count, WarmUpContext context)
    {
        var layout = context.Layout;
        var points = context.Draw(ReferenceLaw.For(others), count);
        var values = new Rows(1, count);
        var logJacobians = new Rows(2, count);
        foreach (var (d, own) in context.Posterior.Transform.Axes.Index())
        {
            others[d].ToValues(points.Lanes(layout.Position + d), values.Lanes(0), logJacobians.Lanes(0));
            for (var i = 0; i < count; i++)
                points[layout.Position + d, i] = own.ToCoordinate(values[0, i]);
            own.ToValues(points.Lanes(layout.Position + d), values.Lanes(0), logJacobians.Lanes(1));
        }
        for (var i = 0; i < count; i++)
            points[layout.LogWeight, i] += logJacobians[1, i] - logJacobians[0, i];
        return points;
    }

    static IEnumerable<Rows> Near(ReferenceLaw reference, double[][] positions, int count, WarmUpContext context)
    {
        foreach (var position in positions.Take(MaxKnown))
        {
            var each = Rows.Pad(count / (Nearness.Length * Math.Min(positions.Length, MaxKnown)) + 1);
            foreach (var share in Nearness)
            {
                var points = context.Draw(reference.Round(position, share), each);
                if (share == Nearness[^1])
                    context.SetPosition(points, 0, position);
                yield return points;
            }
        }
    }
}
