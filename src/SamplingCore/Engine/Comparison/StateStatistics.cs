using ActorMcmc.SamplingCore.Diagnostics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Streams every state of a run into each chain's mean, and the autocorrelation at lag 1.</summary>
sealed class StateStatistics
{
    // For each chain and quantity, about the first chain's first state.
    double[] sums = [], squares = [], jumps = [], last = [], origin = [];
    long count;
    int chains, width;

    [MethodImpl(AggressiveOptimization)]
    public void Add(Draws draws)
    {
        var size = draws.Chains * draws.Width;
        if (count == 0)
            Begin(draws, size);
        for (var first = 0; first < draws.Values.Count; first += size, count++)
        {
            var row = draws.Values.AsSpan(first, size);
            for (var i = 0; i < row.Length; i++)
            {
                var offset = row[i] - origin[i];
                var jump = row[i] - last[i];
                sums[i] += offset;
                squares[i] += offset * offset;
                jumps[i] += jump * jump;
                last[i] = row[i];
            }
        }
    }

    public (double Autocorrelation, double[] Means, double[] BetweenChains) Result(int quantities)
    {
        var means = new double[quantities];
        var between = new double[quantities];
        var correlations = new List<double>();
        for (var q = 0; q < quantities && count > 0; q++)
        {
            double mean = 0, square = 0, jump = 0;
            for (var i = q; i < sums.Length; i += width)
            {
                mean += sums[i] / count / chains;
                square += squares[i] / count / chains;
                jump += jumps[i] / (count - 1) / chains;
            }
            for (var i = q; i < sums.Length; i += width)
                between[q] += Math.Pow(sums[i] / count - mean, 2) / (chains - 1);
            means[q] = origin[q] + mean;

            // The mean squared jump is 2 variance (1 - autocorrelation).
            if (square > mean * mean)
                correlations.Add(1 - jump / (2 * (square - mean * mean)));
        }
        return (correlations.Count > 0 ? correlations.Average() : double.NaN, means, between);
    }

    void Begin(Draws draws, int size)
    {
        chains = draws.Chains;
        width = draws.Width;
        sums = new double[size];
        squares = new double[size];
        jumps = new double[size];
        last = [.. draws.Values[..size]];
        origin = [.. Enumerable.Range(0, size).Select(i => draws.Values[i % draws.Width])];
    }
}
