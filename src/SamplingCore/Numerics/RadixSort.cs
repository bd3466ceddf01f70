namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// Sorts draws and remembers where each came from. Ranking is most of the cost of the diagnostics, hence no comparison sort.
/// </summary>
static class RadixSort
{
    // A digit's counts fit the first-level cache, and two digits tell nearly all of a sketch's draws apart.
    const int Bits = 11, Passes = 2;

    // A key has the position in its high half, and the draw's index in its low half.
    const int IndexBits = 32;

    // Up to this many draws, insertion is quicker than clearing the counts.
    const int MaxForInsertion = 64;

    [MethodImpl(AggressiveOptimization)]
    public static (double[] Sorted, int[] Order) Sort(double[] values)
    {
        // Order by a 22-bit position in the range, and leave only the draws that share one to be sorted again.
        var keys = Keys(values);
        var spare = new long[values.Length];

        var starts = new int[1 << Bits];
        for (var shift = IndexBits; shift < IndexBits + Bits * Passes; shift += Bits)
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
            order[i] = (int)keys[i];
            sorted[i] = values[order[i]];
            if (i + 1 < keys.Length && keys[i + 1] >> IndexBits == keys[i] >> IndexBits)
                continue;
            if (i > first)
                SortRun(sorted.AsSpan(first..(i + 1)), order.AsSpan(first..(i + 1)), isAll: i + 1 - first == values.Length);
            first = i + 1;
        }
        return (sorted, order);
    }

    // A run is mostly a few draws, or copies of one. A long tail leaves many in one position, which their own range tells apart.
    [MethodImpl(AggressiveOptimization)]
    static void SortRun(Span<double> values, Span<int> order, bool isAll)
    {
        var inOrder = 1;
        while (inOrder < values.Length && values[inOrder - 1] <= values[inOrder])
            inOrder++;
        if (inOrder == values.Length)
            return;
        if (values.Length <= MaxForInsertion)
            Insert(values, order);
        else if (isAll)
            values.Sort(order);
        else
            SortAgain(values, order);
    }

    [MethodImpl(AggressiveOptimization)]
    static void Insert(Span<double> values, Span<int> order)
    {
        for (var next = 1; next < values.Length; next++)
        {
            var (value, index, at) = (values[next], order[next], next);
            for (; at > 0 && value.CompareTo(values[at - 1]) < 0; at--)
                (values[at], order[at]) = (values[at - 1], order[at - 1]);
            (values[at], order[at]) = (value, index);
        }
    }

    static void SortAgain(Span<double> values, Span<int> order)
    {
        var (sorted, places) = Sort(values.ToArray());
        var before = order.ToArray();
        sorted.CopyTo(values);
        for (var i = 0; i < places.Length; i++)
            order[i] = before[places[i]];
    }

    // If the range is 0 or not finite, all draws share one position.
    [MethodImpl(AggressiveOptimization)]
    static long[] Keys(double[] values)
    {
        double min = double.PositiveInfinity, max = double.NegativeInfinity;
        foreach (var value in values)
        {
            min = Math.Min(min, value);
            max = Math.Max(max, value);
        }
        var scale = ((1 << (Bits * Passes)) - 1) / (max - min);
        var hasRange = scale is > 0 and < double.PositiveInfinity;
        var keys = new long[values.Length];
        for (var i = 0; i < keys.Length; i++)
            keys[i] = (hasRange ? (long)((values[i] - min) * scale) << IndexBits : 0) | (uint)i;
        return keys;
    }
}
