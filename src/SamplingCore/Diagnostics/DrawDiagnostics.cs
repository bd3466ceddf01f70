using ActorMcmc.SamplingCore.Numerics;
using MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>
/// Quantiles, rank-normalised split R-hat, and bulk and tail ESS of one quantity's stored draws, as R's posterior defines them.
/// </summary>
sealed class DrawDiagnostics
{
    // The tail ESS is that of the ends of a 90% interval.
    const double LowerTail = 0.05, UpperTail = 0.95;

    // Each half of a chain needs two draws for a variance.
    const int MinDrawsPerChain = 4;

    // A quantile's error is read from an interval of this many standard errors to either side, which smooths over single draws.
    const int IntervalErrors = 2;

    // Blom's normal scores: rank r of n, counted from 1, lies at the level (r - 3/8) / (n + 1/4).
    const double BlomRankOffset = 0.375, BlomCountOffset = 0.25;

    [ThreadStatic]
    static double[]? normalScores;

    readonly double[] values, halves, sorted;
    readonly int[] order;
    readonly int chains;
    readonly bool dependent;
    readonly Dictionary<double, double> quantileEsses = [];
    double[]? all, ranked;

    /// <param name="values">One chain after another.</param>
    /// <param name="chains">How many chains there are.</param>
    /// <param name="dependent">Whether chains share candidates. Every ESS then comes from the series of their average.</param>
    public DrawDiagnostics(double[] values, int chains, bool dependent)
    {
        this.values = values;
        this.chains = chains;
        this.dependent = dependent;
        halves = ChainSet.Split(values, chains);
        (sorted, order) = RadixSort.Sort(halves);
    }

    public double Rhat => Usable ? Math.Max(new ChainSet(Ranked, 2 * chains).Rhat, FoldedRhat()) : double.NaN;

    public double BulkEss => Usable ? Ess(Ranked) : double.NaN;

    public double TailEss => Math.Min(QuantileEss(LowerTail), QuantileEss(UpperTail));

    /// <summary>The ESS of the draws' mean.</summary>
    public double MeanEss => Usable ? Ess(halves) : double.NaN;

    bool Usable =>
        halves.Length >= MinDrawsPerChain * chains && sorted[0] < sorted[^1] && double.IsFinite(sorted[0] + sorted[^1]);

    double[] Ranked => ranked ??= Scores(sorted, order);

    /// <summary>The ESS of the mean of any series of draws, at no cost of sorting them.</summary>
    public static double EssOfMean(double[] values, int chains, bool dependent) =>
        values.Length >= MinDrawsPerChain * chains ? Ess(ChainSet.Split(values, chains), chains, dependent) : double.NaN;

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
        var margin = IntervalErrors * Math.Sqrt(probability * (1 - probability) / QuantileEss(probability));
        return (Quantile(probability + margin) - Quantile(probability - margin)) / (2 * IntervalErrors);
    }

    double QuantileEss(double probability)
    {
        if (!Usable)
            return double.NaN;
        if (!quantileEsses.TryGetValue(probability, out var ess))
            quantileEsses[probability] = ess = Ess(IndicatorsBelow(probability));
        return ess;
    }

    [MethodImpl(AggressiveOptimization)]
    double[] IndicatorsBelow(double probability)
    {
        var quantile = Quantile(probability);
        var below = new double[halves.Length];
        for (var i = 0; i < below.Length; i++)
            below[i] = halves[i] <= quantile ? 1 : 0;
        return below;
    }

    double Ess(double[] series) => Ess(series, chains, dependent);

    [MethodImpl(AggressiveOptimization)]
    static double Ess(double[] series, int chains, bool dependent)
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
        var median = Quantile(0.5);
        var distances = new double[sorted.Length];
        var places = new int[sorted.Length];
        for (int low = 0, high = sorted.Length - 1, next = high; next >= 0; next--)
        {
            var taken = median - sorted[low] > sorted[high] - median ? low++ : high--;
            distances[next] = Math.Abs(sorted[taken] - median);
            places[next] = order[taken];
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
        var table = normalScores;
        var scores = new double[count];
        for (int first = 0, last; first < count; first = last + 1)
        {
            for (last = first; last + 1 < count && sorted[last + 1] == sorted[first];)
                last++;
            var (entry, sign) = first + last < count ? (first + last, 1) : (2 * (count - 1) - first - last, -1);
            if (table[entry] == 0)
                table[entry] = Normal.InvCDF(0, 1, (0.5 * entry + (1 - BlomRankOffset)) / (count + BlomCountOffset));
            for (var i = first; i <= last; i++)
                scores[order[i]] = sign * table[entry];
        }
        return scores;
    }
}
