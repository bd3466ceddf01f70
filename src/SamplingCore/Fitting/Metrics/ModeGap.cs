using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>Tells chains that lie in separate modes from chains that only move slowly.</summary>
static class ModeGap
{
    // Between equal Gaussian modes this far apart the log density falls by 6, and orbits cross in one of hundreds of iterations.
    const double MinGapInSds = 7;

    /// <summary>Whether the chains fall into two distant groups, on any coordinate or along the widest direction.</summary>
    public static bool IsFound(WindowDraws draws, Metric metric)
    {
        int[] chains = [.. Enumerable.Range(0, draws.Chains)];
        var positions = draws.Positions(chains);
        if (Enumerable.Range(0, positions.Height).Any(d => Splits(positions[d], draws.Chains)))
            return true;
        var cloud = MetricFit.Whitened(positions, metric);
        var widest = cloud.Along(MetricFit.WidestDirection(cloud));
        return widest.Height > 0 && Splits(widest[0], draws.Chains);
    }

    // Chains that are neighbours by their means are compared, each group's width being the median of its chains' own.
    [MethodImpl(AggressiveOptimization)]
    static bool Splits(ReadOnlySpan<double> values, int chains)
    {
        var length = values.Length / chains;
        var means = new double[chains];
        var sds = new double[chains];
        for (var c = 0; c < chains; c++)
        {
            var own = values.Slice(c * length, length);
            foreach (var x in own)
                means[c] += x / length;
            foreach (var x in own)
                sds[c] += (x - means[c]) * (x - means[c]) / length;
            sds[c] = Math.Sqrt(sds[c]);
        }
        Array.Sort(means, sds);
        var smallest = sds.Min();
        for (var c = 1; c < chains; c++)
        {
            var gap = means[c] - means[c - 1];
            if (gap > MinGapInSds * smallest && gap > MinGapInSds * WidthBetween(sds[..c], sds[c..]))
                return true;
        }
        return false;
    }

    static double WidthBetween(double[] below, double[] above) => 0.5 * (WindowDraws.Median(below) + WindowDraws.Median(above));
}
