using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Auditing;

/// <summary>One side of one parameter's marginal.</summary>
/// <param name="Value">The parameter's row.</param>
/// <param name="Mean">Its mean.</param>
/// <param name="Unit">Its standard deviation, made negative for the lower tail.</param>
/// <param name="Column">The draw that goes furthest into the tail.</param>
/// <param name="Distance">How far that is, in standard deviations.</param>
sealed record Tail(int Value, double Mean, double Unit, int Column, double Distance)
{
    /// <summary>Both tails of each of the first rows that has a spread, those in which the draws go furthest first.</summary>
    public static IEnumerable<Tail> LongestFirst(Rows draws, double[] means, double[] sds)
    {
        var tails = new List<Tail>();
        for (var d = 0; d < means.Length; d++)
        {
            foreach (var unit in sds[d] > 0 ? (double[])[-sds[d], sds[d]] : [])
            {
                var distances = Array.ConvertAll(draws[d].ToArray(), x => (x - means[d]) / unit);
                var farthest = distances.Max();
                tails.Add(new(d, means[d], unit, Array.IndexOf(distances, farthest), farthest));
            }
        }
        return tails.OrderByDescending(tail => tail.Distance);
    }

    public double DistanceOf(double value) => (value - Mean) / Unit;
}

/// <summary>
/// Measures a tail, however thin and curved the ridge that it lies on. It looks through a row of windows at growing distances
/// from the mean, ascends in each from the last one's peak, and takes Laplace's approximation.
/// </summary>
/// <param name="FirstDistance">That of the first window, in standard deviations.</param>
/// <param name="Growth">The factor from one window's distance to the next.</param>
/// <param name="MaxWindows">The most that it looks through.</param>
/// <param name="MinLogShare">It ends where the log of a window's share of the variance is below this.</param>
sealed record RidgeWalk(double FirstDistance, double Growth, int MaxWindows, double MinLogShare)
{
    /// <summary>From 8 to a million standard deviations, for as long as a window has a millionth of the variance.</summary>
    public static RidgeWalk FarOut { get; } = new(FirstDistance: 8, Growth: 2, MaxWindows: 18, MinLogShare: -14);

    // A window is a Gaussian in the log of the distance. At this width the windows sum to 1.
    double WindowWidth => Scalar.Log(Growth) / Math.Sqrt(2 * Math.PI);

    /// <summary>The windows' peaks, evaluated, each weighted by its mass.</summary>
    /// <inheritdoc cref="Peaks"/>
    public async ValueTask<Rows> Survey(WarmUpContext context, double[] from, Tail tail, double logEvidence)
    {
        var peaks = await Peaks(context, from, tail, logEvidence);
        return await context.Survey(peaks.ConvertAll(peak => (peak.Shape.Mean, peak.LogEvidence)));
    }

    /// <summary>The windows' peaks, the nearest first.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="from">A position in the tail.</param>
    /// <param name="tail">What to follow.</param>
    /// <param name="logEvidence">The log of the bulk's mass.</param>
    /// <param name="shape">The Cholesky factor of the covariance near that position, if it is roughly known.</param>
    public async ValueTask<List<Peak>> Peaks(
        WarmUpContext context, double[] from, Tail tail, double logEvidence, Triangle? shape = null)
    {
        var layout = context.Layout;
        var peaks = new List<Peak>();
        var distance = FirstDistance;
        var width = WindowWidth;
        for (var window = 0; window < MaxWindows; window++, distance *= Growth)
        {
            var search = new PeakSearch(context);
            context.Window = LookThroughWindow;
            await search.AscendFrom(peaks.Count == 0 ? [from] : NextStarts(context, peaks), shape);
            context.Window = null;
            if (search.Peaks is not [var peak, ..])
                break;
            peaks.Add(peak);
            shape = peak.Shape.Factor;
            if (peak.LogEvidence - logEvidence + 2 * Scalar.Log(distance) < MinLogShare)
                break;
        }
        return peaks;

        void LookThroughWindow(Rows points)
        {
            for (var v = 0; v < points.Vectors; v++)
            {
                var ratio = (points.At(tail.Value, v) - tail.Mean) / (tail.Unit * distance);
                var seen = points.At(layout.LogDensity, v) - 0.5 * Real.Square(Real.Log(ratio) / width);
                points.At(layout.LogDensity, v) = Real.Select(ratio > 0, seen, double.NegativeInfinity);
            }
        }
    }

    // The last peak, and where the ridge leads from it: each step grows on a linear axis, and repeats on a log or logit.
    double[][] NextStarts(WarmUpContext context, List<Peak> peaks)
    {
        var last = peaks[^1].Shape.Mean;
        if (peaks is not [.., var before, _])
            return [last];
        var axes = context.Posterior.Transform.Axes;
        return [last, [.. last.Select((x, d) => x + (axes[d].BoundCount == 0 ? Growth : 1) * (x - before.Shape.Mean[d]))]];
    }
}
