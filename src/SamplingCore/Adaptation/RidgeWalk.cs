namespace ActorMcmc.SamplingCore;

/// <summary>
/// Measures one tail of one parameter, however thin and curved the ridge that it lies on. It looks through a window at
/// each doubling of the distance from the mean, ascends in it from the last window's peak, and takes Laplace's approximation.
/// </summary>
static class RidgeWalk
{
    // From 8 to a million standard deviations.
    const double FirstDistance = 8;
    const int MaxWindows = 18;

    // A window is a Gaussian in the log of the distance. At this width, log 2 / sqrt(2 pi), the windows sum to 1.
    const double WindowWidth = 0.2765;

    // The walk ends where a window's share of the variance is below e^-14, or a millionth.
    const double MinLogShare = -14;

    /// <summary>The windows' peaks, evaluated, each weighted by its mass.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="from">A position in the tail.</param>
    /// <param name="value">The parameter's row.</param>
    /// <param name="mean">Its mean.</param>
    /// <param name="unit">Its standard deviation, made negative for the lower tail.</param>
    /// <param name="logEvidence">The log of the bulk's mass.</param>
    public static async ValueTask<Rows> Run(
        WarmUpContext context, double[] from, int value, double mean, double unit, double logEvidence)
    {
        var layout = context.Layout;
        var peaks = new List<Peak>();
        var distance = FirstDistance;
        for (var window = 0; window < MaxWindows; window++, distance *= 2)
        {
            var search = new PeakSearch(context);
            context.Window = LookThroughWindow;
            await search.AscendFrom(peaks.Count == 0 ? [from] : NextStarts(context, peaks), peaks.LastOrDefault()?.Shape.Factor);
            context.Window = null;
            if (search.Peaks is not [var peak, ..])
                break;
            peaks.Add(peak);
            if (peak.LogEvidence - logEvidence + 2 * Scalar.Log(distance) < MinLogShare)
                break;
        }
        return await context.Survey([.. peaks.Select(peak => (peak.Shape.Mean, peak.LogEvidence))]);

        void LookThroughWindow(Rows points)
        {
            for (var v = 0; v < points.Vectors; v++)
            {
                var ratio = (points.At(value, v) - mean) / (unit * distance);
                var seen = points.At(layout.LogDensity, v) - 0.5 * Real.Square(Real.Log(ratio) / WindowWidth);
                points.At(layout.LogDensity, v) = Real.Select(ratio > 0, seen, double.NegativeInfinity);
            }
        }
    }

    // The last peak, and where the ridge leads from it: each step doubles on a linear axis, and repeats on a log or logit.
    static double[][] NextStarts(WarmUpContext context, List<Peak> peaks)
    {
        var last = peaks[^1].Shape.Mean;
        if (peaks is not [.., var before, _])
            return [last];
        var axes = context.Posterior.Transform.Axes;
        return [last, [.. last.Select((x, d) => x + (axes[d].BoundCount == 0 ? 2 : 1) * (x - before.Shape.Mean[d]))]];
    }
}
