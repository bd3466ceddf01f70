namespace ActorMcmc.Reporting;

/// <summary>Equal bins over the bulk of some draws, so that one far draw does not squeeze all the others into a bar.</summary>
readonly record struct Bins(double Low, double High, int Count)
{
    // The bulk leaves out one draw in this many at each end.
    const int TailOneIn = 500;

    // A bulk narrower than this share of its size is one value but for rounding.
    const double MinRelativeWidth = 1e-12;

    public static Bins Over(double[] draws, int count)
    {
        var sorted = RadixSort.Sort(Array.FindAll(draws, double.IsFinite)).Sorted;
        if (sorted.Length == 0)
            return new(0, 1, count);
        var tail = sorted.Length / TailOneIn;
        var low = sorted[tail];
        var high = sorted[^(1 + tail)];
        var margin = (high - low) / 10;
        if (margin > 0 && high - low > MinRelativeWidth * Math.Abs(high))
            return new(Math.Max(sorted[0], low - margin), Math.Min(sorted[^1], high + margin), count);
        var roomAroundOneValue = Math.Max(0.5, Math.Abs(low) / 100);
        return new(low - roomAroundOneValue, high + roomAroundOneValue, count);
    }

    /// <summary>At most as many bins over the same draws, each of which holds the same number of integers.</summary>
    public Bins ForIntegers()
    {
        var first = Math.Ceiling(Low);
        var integers = Math.Floor(High) - first + 1;
        var width = Math.Ceiling(integers / Count);
        var count = (int)Math.Ceiling(integers / width);
        return new(first - 0.5, first - 0.5 + count * width, count);
    }

    /// <summary>The bin that holds a value, or -1.</summary>
    public int Of(double value) =>
        value >= Low && value <= High ? Math.Min(Count - 1, (int)((value - Low) / (High - Low) * Count)) : -1;

    public double[] Counts(IEnumerable<double> values)
    {
        var counts = new double[Count];
        foreach (var value in values)
            if (Of(value) is >= 0 and var bin)
                counts[bin]++;
        return counts;
    }
}
