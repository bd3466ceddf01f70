namespace ActorMcmc.SamplingCore;

/// <summary>Joins weighted samples into one of bounded size.</summary>
static class WeightedDraws
{
    /// <summary>Thins samples by their own weights.</summary>
    public static Rows Thin(List<Rows> parts, Layout layout, int most, double uniform)
    {
        var logs = new List<double>(parts.Sum(part => part.Count));
        foreach (var part in parts)
            logs.AddRange(part[layout.LogWeight]);
        return Thin(parts, new Weights(logs.Count).Set(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(logs)), layout, most, uniform);
    }

    /// <summary>
    /// Keeps every heavy draw as it is, and a systematic sample of the light ones at a common weight, which leaves every weighted
    /// mean unbiased. The result has at most the given size and whole stripes, and every draw in it has a positive density.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static Rows Thin(List<Rows> parts, Weights weights, Layout layout, int most, double uniform)
    {
        var floor = weights.Sum / (most - 1);
        var logFloor = weights.LogLargest + Scalar.Log(floor);

        var (columns, ends) = (new int[Math.Min(most + 1, weights.Count)], new int[parts.Count]);
        var (owed, index, count) = (uniform, 0, 0);
        for (var p = 0; p < parts.Count; ends[p++] = count)
        {
            for (var i = 0; i < parts[p].Count; i++)
            {
                owed += Math.Min(1, weights[index++] / floor);
                if (owed < 1)
                    continue;
                columns[count++] = i;
                owed--;
            }
        }

        var thinned = new Rows(layout.Height, Rows.Pad(count));
        for (var row = 0; row < thinned.Height; row++)
        {
            var to = thinned[row];
            for (int p = 0, i = 0, first = 0; p < parts.Count; first += parts[p++].Count)
                for (var from = row == layout.LogWeight ? weights.Logs[first..] : parts[p][row]; i < ends[p]; i++)
                    to[i] = from[columns[i]];
            to[count..].Fill(row == layout.LogWeight ? double.NegativeInfinity : to[0]);
        }
        foreach (ref var log in thinned[layout.LogWeight][..count])
            log = Math.Max(logFloor, log);
        return thinned;
    }
}
