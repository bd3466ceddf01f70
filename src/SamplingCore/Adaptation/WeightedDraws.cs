namespace ActorMcmc.SamplingCore;

/// <summary>Joins weighted samples into one of bounded size.</summary>
static class WeightedDraws
{
    /// <summary>
    /// Keeps every heavy draw as it is, and a systematic sample of the light ones at a common weight, which leaves every weighted
    /// mean unbiased. The result has at most the given size and whole stripes, and every draw in it has a positive density.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static Rows Thin(List<Rows> parts, Layout layout, int most, double uniform)
    {
        var logs = new List<double>();
        foreach (var part in parts)
            logs.AddRange(part[layout.LogWeight]);
        var weights = new Weights(logs.Count).Set(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(logs));
        var floor = weights.Sum / (most - 1);
        var logFloor = weights.LogLargest + Scalar.Log(floor);

        var kept = new List<(Rows Part, int Column)>();
        var (owed, index) = (uniform, 0);
        foreach (var part in parts)
        {
            for (var i = 0; i < part.Count; i++)
            {
                owed += Math.Min(1, weights[index++] / floor);
                if (owed < 1)
                    continue;
                kept.Add((part, i));
                owed--;
            }
        }

        var thinned = new Rows(layout.Height, Rows.Pad(kept.Count));
        for (var i = 0; i < thinned.Count; i++)
        {
            var (part, column) = kept[i < kept.Count ? i : 0];
            part.CopyColumn(column, thinned, i);
            thinned[layout.LogWeight, i] = i < kept.Count ? Math.Max(logFloor, thinned[layout.LogWeight, i]) : double.NegativeInfinity;
        }
        return thinned;
    }
}
