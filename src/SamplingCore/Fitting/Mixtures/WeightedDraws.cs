using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>Joins weighted samples into one of bounded size.</summary>
static class WeightedDraws
{
    /// <summary>Thins samples by their own weights.</summary>
    public static Rows Thin(List<Rows> parts, Layout layout, int maxCount, double uniform)
    {
        var logs = new List<double>(parts.Sum(part => part.Count));
        foreach (var part in parts)
            logs.AddRange(part[layout.LogWeight]);
        return Thin(parts, new Weights(logs.Count).Set(CollectionsMarshal.AsSpan(logs)), layout, maxCount, uniform);
    }

    /// <summary>
    /// Keeps every heavy draw as it is, and a systematic sample of the light ones at a common weight, which leaves every weighted
    /// mean unbiased. The result has at most the given size and whole stripes, and every draw in it has a positive density.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static Rows Thin(List<Rows> parts, Weights weights, Layout layout, int maxCount, double uniform)
    {
        var floor = weights.Sum / (maxCount - 1);
        var logFloor = weights.LogLargest + Scalar.Log(floor);
        var (columns, ends) = Choose(parts, weights, floor, maxCount, uniform);
        var count = ends[^1];
        var thinned = new Rows(layout.Height, Rows.Pad(count));
        for (var row = 0; row < thinned.Height; row++)
        {
            var to = thinned[row];
            for (int p = 0, i = 0, first = 0; p < parts.Count; p++)
            {
                var from = row == layout.LogWeight ? weights.Logs[first..] : parts[p][row];
                for (; i < ends[p]; i++)
                    to[i] = from[columns[i]];
                first += parts[p].Count;
            }
            to[count..].Fill(row == layout.LogWeight ? double.NegativeInfinity : to[0]);
        }
        foreach (ref var log in thinned[layout.LogWeight][..count])
            log = Math.Max(logFloor, log);
        return thinned;
    }

    // The columns to keep, part after part, and where each part's columns end in that list.
    [MethodImpl(AggressiveOptimization)]
    static (int[] Columns, int[] Ends) Choose(List<Rows> parts, Weights weights, double floor, int maxCount, double uniform)
    {
        var columns = new int[Math.Min(maxCount + 1, weights.Count)];
        var ends = new int[parts.Count];
        var chances = uniform;
        for (int p = 0, index = 0, count = 0; p < parts.Count; p++)
        {
            for (var i = 0; i < parts[p].Count; i++)
            {
                chances += Math.Min(1, weights[index++] / floor);
                if (chances < 1)
                    continue;
                columns[count++] = i;
                chances--;
            }
            ends[p] = count;
        }
        return (columns, ends);
    }
}
