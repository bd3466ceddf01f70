namespace ActorMcmc.Reporting;

/// <summary>Equal bins over the bulk of some draws, so that one far draw does not squeeze all the others into a bar.</summary>
readonly record struct Bins(double Low, double High, int Count)
{
    public static Bins Over(double[] draws, int count)
    {
        var sorted = RadixSort.Sort(Array.FindAll(draws, double.IsFinite)).Sorted;
        if (sorted.Length == 0)
            return new(0, 1, count);
        var (low, high) = (sorted[sorted.Length / 500], sorted[^(1 + sorted.Length / 500)]);
        var margin = high - low > 1e-12 * Math.Abs(high) ? (high - low) / 10 : 0;
        return margin > 0 ? new(Math.Max(sorted[0], low - margin), Math.Min(sorted[^1], high + margin), count)
            : new(low - Math.Max(0.5, Math.Abs(low) / 100), high + Math.Max(0.5, Math.Abs(low) / 100), count);
    }

    /// <summary>The bin that holds a value, or -1.</summary>
    public int Of(double value) => value >= Low && value <= High ? Math.Min(Count - 1, (int)((value - Low) / (High - Low) * Count)) : -1;

    public double[] Counts(IEnumerable<double> values)
    {
        var counts = new double[Count];
        foreach (var value in values)
            if (Of(value) is >= 0 and var bin)
                counts[bin]++;
        return counts;
    }
}
