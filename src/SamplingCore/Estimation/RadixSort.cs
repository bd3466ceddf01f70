namespace ActorMcmc.SamplingCore;

/// <summary>Sorts draws and remembers where each came from. Ranking is most of the cost of the diagnostics, hence no comparison sort.</summary>
static class RadixSort
{
    const int Bits = 11, Passes = 2;

    [MethodImpl(AggressiveOptimization)]
    public static (double[] Sorted, int[] Order) Sort(double[] values)
    {
        // Order by a 22-bit position in the range, and leave only the draws that share one to the library's sort.
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (var value in values)
            (least, most) = (Math.Min(least, value), Math.Max(most, value));
        var scale = ((1 << (Bits * Passes)) - 1) / (most - least);
        var (keys, spare) = (new long[values.Length], new long[values.Length]);
        for (var i = 0; i < keys.Length; i++)
            keys[i] = (scale is > 0 and < double.PositiveInfinity ? (long)((values[i] - least) * scale) << 32 : 0) | (uint)i;

        var starts = new int[1 << Bits];
        for (var shift = 32; shift < 32 + Bits * Passes; shift += Bits)
        {
            Array.Clear(starts);
            foreach (var key in keys)
                starts[(key >> shift) & ((1 << Bits) - 1)]++;
            for (int digit = 0, start = 0; digit < starts.Length; digit++)
                (starts[digit], start) = (start, start + starts[digit]);
            foreach (var key in keys)
                spare[starts[(key >> shift) & ((1 << Bits) - 1)]++] = key;
            (keys, spare) = (spare, keys);
        }

        var (sorted, order) = (new double[values.Length], new int[values.Length]);
        for (int i = 0, first = 0; i < keys.Length; i++)
        {
            sorted[i] = values[order[i] = (int)keys[i]];
            if (i + 1 < keys.Length && keys[i + 1] >> 32 == keys[i] >> 32)
                continue;
            if (i > first)
                Array.Sort(sorted, order, first, i + 1 - first);
            first = i + 1;
        }
        return (sorted, order);
    }
}
