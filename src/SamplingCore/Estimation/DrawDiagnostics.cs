using MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore;

/// <summary>Quantiles, rank-normalised split R-hat, and bulk and tail ESS of one quantity's stored draws, as R's posterior defines them.</summary>
sealed class DrawDiagnostics
{
    [ThreadStatic]
    static double[]? normalScores;

    readonly double[] values, halves, sorted;
    readonly int[] order;
    readonly int chains;
    readonly bool dependent;
    double[]? all, ranked;

    /// <param name="values">One chain after another.</param>
    /// <param name="chains">How many chains there are.</param>
    /// <param name="dependent">Whether chains share candidates. Every ESS then comes from the series of their average.</param>
    public DrawDiagnostics(double[] values, int chains, bool dependent)
    {
        (this.values, this.chains, this.dependent) = (values, chains, dependent);
        halves = ChainSet.Split(values, chains);
        (sorted, order) = RadixSort.Sort(halves);
    }

    public double Rhat => Usable ? Math.Max(new ChainSet(Ranked, 2 * chains).Rhat, FoldedRhat()) : double.NaN;

    public double BulkEss => Usable ? Ess(Ranked) : double.NaN;

    public double TailEss => Math.Min(QuantileEss(0.05), QuantileEss(0.95));

    /// <summary>The ESS of the draws' mean.</summary>
    public double MeanEss => Usable ? Ess(halves) : double.NaN;

    bool Usable => halves.Length >= 4 * chains && sorted[0] < sorted[^1] && double.IsFinite(sorted[0] + sorted[^1]);

    double[] Ranked => ranked ??= Scores(sorted, order);

    public double Quantile(double probability)
    {
        all ??= halves.Length == values.Length ? sorted : RadixSort.Sort(values).Sorted;
        if (all.Length == 0 || double.IsNaN(probability))
            return double.NaN;
        var place = Math.Clamp(probability, 0, 1) * (all.Length - 1);
        var below = (int)place;
        return all[below] + (place - below) * (all[Math.Min(below + 1, all.Length - 1)] - all[below]);
    }

    /// <summary>The standard error of a quantile: that of its level, carried through the quantile function.</summary>
    public double QuantileError(double probability)
    {
        var error = Math.Sqrt(probability * (1 - probability) / QuantileEss(probability));
        return (Quantile(probability + 2 * error) - Quantile(probability - 2 * error)) / 4;
    }

    double QuantileEss(double probability)
    {
        if (!Usable)
            return double.NaN;
        var (quantile, below) = (Quantile(probability), new double[halves.Length]);
        for (var i = 0; i < below.Length; i++)
            below[i] = halves[i] <= quantile ? 1 : 0;
        return Ess(below);
    }

    [MethodImpl(AggressiveOptimization)]
    double Ess(double[] series)
    {
        var set = new ChainSet(series, 2 * chains);
        if (!dependent)
            return set.Ess;
        var average = new double[series.Length / chains];
        for (var first = 0; first < series.Length; first += average.Length)
            for (var i = 0; i < average.Length; i++)
                average[i] += series[first + i] / chains;
        var error = Averages.ErrorOfSum(average) / average.Length;
        return Math.Min(set.Ess, set.Pooled / (error * error));
    }

    // The distances from the median, in order, by merging the two sides of the sorted draws.
    [MethodImpl(AggressiveOptimization)]
    double FoldedRhat()
    {
        var (median, distances, places) = (Quantile(0.5), new double[sorted.Length], new int[sorted.Length]);
        for (int low = 0, high = sorted.Length - 1, next = high; next >= 0; next--)
        {
            var taken = median - sorted[low] > sorted[high] - median ? low++ : high--;
            (distances[next], places[next]) = (Math.Abs(sorted[taken] - median), order[taken]);
        }
        return distances[0] < distances[^1] ? new ChainSet(Scores(distances, places), 2 * chains).Rhat : 0;
    }

    // Normal scores of the ranks, with ties sharing their mean rank. The table has an entry for each half rank.
    [MethodImpl(AggressiveOptimization)]
    static double[] Scores(double[] sorted, int[] order)
    {
        var count = sorted.Length;
        if (normalScores?.Length != count)
            normalScores = new double[count];
        var (table, scores) = (normalScores, new double[count]);
        for (int first = 0, last; first < count; first = last + 1)
        {
            for (last = first; last + 1 < count && sorted[last + 1] == sorted[first];)
                last++;
            var (entry, sign) = first + last < count ? (first + last, 1) : (2 * (count - 1) - first - last, -1);
            if (table[entry] == 0)
                table[entry] = Normal.InvCDF(0, 1, (0.5 * entry + 0.625) / (count + 0.25));
            for (var i = first; i <= last; i++)
                scores[order[i]] = sign * table[entry];
        }
        return scores;
    }
}
