using System.Numerics;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>
/// Chains of equal length, with the R-hat and the autocorrelation time of Vehtari, Gelman, Simpson, Carpenter and Bürkner
/// (2021).
/// </summary>
sealed class ChainSet
{
    // Geyer's sequence starts with the lags 0 and 1, and the second needs more than one product.
    const int MinLength = 3;

    readonly double[] centred;
    readonly int chains, length;
    readonly double between;

    /// <param name="values">One chain after another.</param>
    /// <param name="chains">How many chains there are.</param>
    [MethodImpl(AggressiveOptimization)]
    public ChainSet(ReadOnlySpan<double> values, int chains)
    {
        this.chains = chains;
        length = values.Length / chains;
        centred = new double[values.Length];
        var means = new double[chains];
        var grand = 0.0;
        for (var c = 0; c < chains; c++)
        {
            var chain = values.Slice(c * length, length);
            var sum = 0.0;
            foreach (var value in chain)
                sum += value;
            means[c] = sum / length;
            grand += means[c] / chains;
            for (var i = 0; i < chain.Length; i++)
                centred[c * length + i] = chain[i] - means[c];
        }
        for (var c = 0; c < chains && chains > 1; c++)
            between += (means[c] - grand) * (means[c] - grand) / (chains - 1);
        Within = Autocovariance(0) * length / (length - 1);
    }

    /// <summary>The mean of the chains' variances.</summary>
    public double Within { get; }

    /// <summary>The variance of all draws, with the spread between chains.</summary>
    public double Pooled => Within * (length - 1) / length + between;

    public double Rhat => Math.Sqrt(Pooled / Within);

    public double Ess =>
        length >= MinLength && Pooled > 0 ? centred.Length / Math.Max(CorrelationTime().Time, MinTime) : double.NaN;

    // Antithetic chains can show a time near 0 by chance, so the ESS of n draws is held to n log10(n).
    double MinTime => 1 / Math.Log10(centred.Length);

    /// <summary>The two halves of each chain as chains; a middle draw is left out.</summary>
    public static double[] Split(ReadOnlySpan<double> values, int chains)
    {
        var length = values.Length / chains;
        var halfLength = length / 2;
        var halves = new double[2 * chains * halfLength];
        for (var c = 0; c < chains; c++)
        {
            var chain = values.Slice(c * length, length);
            chain[..halfLength].CopyTo(halves.AsSpan(2 * c * halfLength));
            chain[^halfLength..].CopyTo(halves.AsSpan((2 * c + 1) * halfLength));
        }
        return halves;
    }

    public double Correlation(int lag) => lag == 0 ? 1 : 1 - (Within - Autocovariance(lag)) / Pooled;

    /// <summary>
    /// Geyer's initial monotone sequence: pairs of autocorrelations are summed while positive, and made non-increasing.
    /// </summary>
    public (double Time, int Lags) CorrelationTime()
    {
        double even = 1, pair = even + Correlation(1), smallest = double.PositiveInfinity, sum = 0;
        var lag = 2;
        for (; lag < length - 3 && pair > 0; lag += 2)
        {
            smallest = Math.Min(smallest, pair);
            sum += smallest;
            even = Correlation(lag);
            pair = even + Correlation(lag + 1);
        }
        return (-1 + 2 * sum + (even > 0 || pair >= 0 ? even : 0), Math.Max(1, lag - 3));
    }

    // Summed directly: the sequence ends after a few lags for most runs, which is cheaper than a transform of all of them.
    [MethodImpl(AggressiveOptimization)]
    double Autocovariance(int lag)
    {
        Span<double> stripes = stackalloc double[Rows.Widest];
        var whole = (length - lag) / Rows.Widest * Rows.Widest;
        var total = 0.0;
        for (var first = 0; first < centred.Length; first += length)
        {
            for (var part = 0; part < Rows.Widest; part += Real.Lanes)
            {
                var sum = Vector<double>.Zero;
                for (var i = first + part; i < first + whole; i += Rows.Widest)
                    sum += new Vector<double>(centred, i) * new Vector<double>(centred, i + lag);
                sum.CopyTo(stripes[part..]);
            }
            total += Stripes.Total(stripes);
            for (var i = first + whole; i < first + length - lag; i++)
                total += centred[i] * centred[i + lag];
        }
        return total / centred.Length;
    }
}
