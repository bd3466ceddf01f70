namespace ActorMcmc.SamplingCore;

/// <summary>
/// Chooses where to cut each periodic parameter's circle open, so that the warm-up sees the posterior in one piece. It takes
/// one quick look at the posterior. A poor cut splits a mode in two, which costs efficiency and no correctness.
/// </summary>
static class CutSearch
{
    // Enough to come upon both sides of a mode that the first cut splits.
    const int Ascents = 4;

    // A population serves where ascents cannot. It has only to show roughly where the mass is.
    const int Particles = 64;

    // The look takes at most this part of a user's budget.
    const int BudgetParts = 8;

    // A peak this far below the best in log evidence may be cut through.
    const double NegligibleGap = 5;

    public static bool IsNeeded(Parameter[] parameters) => Array.Exists(parameters, each => each.Kind == ParameterKind.Periodic);

    /// <summary>A model's start may lie on a bound, so these axes are cut opposite to it. Null if none need be.</summary>
    public static Axis[]? FirstAxes(Transform transform, double[]? start) =>
        start is not null && IsNeeded(transform.Parameters) ? CutAwayFrom(transform, [start]) : null;

    /// <summary>The same findings on axes that differ from a transform's only in their cuts.</summary>
    public static Scales Moved(Scales scales, Transform before, Axis[] after)
    {
        var moved = new Scales(after, [.. scales.BroadAxes], [.. scales.Position]);
        foreach (var (d, axis) in after.Index().Where(each => each.Item != before.Axes[each.Index]))
        {
            var value = before.Axes[d].ToValue(scales.Position[d]);
            moved.Position[d] = axis.ToCoordinate(new Circle(axis.Lower, axis.Upper).Wrap(value));
            moved.BroadAxes[d] = axis;
        }
        return moved;
    }

    /// <summary>The axes for the rest of the run, given a position of positive density if one is known.</summary>
    public static async ValueTask<Axis[]> Run(WarmUpContext context, double[]? position, long? budget)
    {
        var transform = context.Posterior.Transform;
        double[][] known = position is null ? [] : [position];
        context.Budget = budget / BudgetParts ?? long.MaxValue;
        var points = (context.UsesFilter ? null : await Peaks(context, position))
            ?? (await new Tempering(context, new(transform.Axes), Particles).Run(known))?.Particles;
        return CutAwayFrom(transform, points is null ? [] : [.. Enumerable.Range(0, points.Count).Select(points.Column)]);
    }

    static async ValueTask<Rows?> Peaks(WarmUpContext context, double[]? known)
    {
        var search = new PeakSearch(context);
        await search.Search(Ascents, known);
        var peaks = search.Peaks.FindAll(peak => peak.LogEvidence > search.Peaks[0].LogEvidence - NegligibleGap);
        if (peaks.Count == 0)
            return null;
        var points = context.NewTable(peaks.Count);
        foreach (var (column, peak) in peaks.Index())
            context.SetPosition(points, column, peak.Shape.Mean);
        context.Posterior.Locate(points);
        return points;
    }

    static Axis[] CutAwayFrom(Transform transform, double[][] points)
    {
        Axis[] axes = [.. transform.Axes];
        foreach (var (value, parameter) in transform.Parameters.Index())
        {
            if (parameter.Kind != ParameterKind.Periodic || points.Length == 0)
                continue;
            var circle = Circle.Of(parameter);
            var cut = MiddleOfWidestGap(circle, [.. points.Select(point => point[value]).Order()]);
            var opened = circle.About(circle.Wrap(cut + circle.Period / 2));
            axes[transform.CoordinateOf(value)] = new(opened.Lower, opened.Upper);
        }
        return axes;
    }

    static double MiddleOfWidestGap(Circle circle, double[] sorted)
    {
        var (from, to) = sorted.Zip([.. sorted[1..], sorted[0] + circle.Period]).MaxBy(gap => gap.Second - gap.First);
        return (from + to) / 2;
    }
}
