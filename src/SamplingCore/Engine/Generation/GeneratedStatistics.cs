using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The statistics of generated quantities. They have no sums over every iteration, so all come from draws.</summary>
/// <param name="plan">The run's.</param>
/// <param name="columns">How many quantities there are.</param>
sealed class GeneratedStatistics(Plan plan, int columns)
{
    /// <summary>The figures of one quantity, as the store holds them. <see cref="Read"/> gives their order.</summary>
    public const int Figures = 13;

    // Ranking costs ten times all else. This many numbers take a few seconds, so a wider table ranks only some of its draws.
    const int MaxRankedNumbers = 1 << 25;

    // But never fewer than the tail quantiles need, or than R-hat needs of each chain.
    const int MinRankedDraws = 1000, MinRankedOfChain = 16;

    bool AreDependent => plan.GroupSize > 1;

    public static QuantityEstimate Read(string name, ReadOnlySpan<double> figures)
    {
        var (mean, sd, error, sdError) = (figures[0], figures[1], figures[2], figures[3]);
        var (quantiles, quantileErrors) = (figures[4..7].ToArray(), figures[7..10].ToArray());
        var (bulkEss, tailEss, rhat) = (figures[10], figures[11], figures[12]);
        return new(name, mean, sd, error, quantiles, quantileErrors, bulkEss, tailEss, rhat)
        {
            SdError = sdError,
            RelativeSdError = sdError / sd,
        };
    }

    /// <param name="values">One quantity's draws, one chain after another.</param>
    /// <returns>The figures for <see cref="Read"/>. Any that a NaN or an infinite value leaves undefined is NaN.</returns>
    public double[] Of(double[] values)
    {
        if (Array.Exists(values, double.IsNaN))
            return [.. Enumerable.Repeat(double.NaN, Figures)];
        var (mean, sd, error, sdError) = Moments(values);
        var ranked = new DrawDiagnostics(ToRank(values), plan.Chains, AreDependent);
        var quantiles = Array.ConvertAll(Estimates.Levels, ranked.Quantile);
        var quantileErrors = Array.ConvertAll(Estimates.Levels, ranked.QuantileError);
        return [mean, sd, error, sdError, .. quantiles, .. quantileErrors, ranked.BulkEss, ranked.TailEss, ranked.Rhat];
    }

    [MethodImpl(AggressiveOptimization)]
    (double Mean, double Sd, double Error, double SdError) Moments(double[] values)
    {
        var mean = Mean(values);
        if (!double.IsFinite(mean))
            return (mean, double.NaN, double.NaN, double.NaN);
        var squares = SquaresAbout(mean, values);
        var variance = Mean(squares);
        if (variance == 0)
            return (mean, 0, 0, 0);
        var sd = Math.Sqrt(variance);
        var errorOfVariance = ErrorOfMean(squares, Mean(SquaresAbout(variance, squares)));
        return (mean, sd, ErrorOfMean(values, variance), errorOfVariance / (2 * sd));
    }

    double ErrorOfMean(double[] series, double variance) =>
        Math.Sqrt(variance / DrawDiagnostics.EssOfMean(series, plan.Chains, AreDependent));

    // Taken about the first value, so that a constant is its own mean exactly.
    [MethodImpl(AggressiveOptimization)]
    static double Mean(double[] series)
    {
        var shift = double.IsFinite(series[0]) ? series[0] : 0;
        var sum = 0.0;
        foreach (var value in series)
            sum += value - shift;
        return shift + sum / series.Length;
    }

    [MethodImpl(AggressiveOptimization)]
    static double[] SquaresAbout(double centre, double[] series)
    {
        var squares = GC.AllocateUninitializedArray<double>(series.Length);
        for (var i = 0; i < series.Length; i++)
            squares[i] = (series[i] - centre) * (series[i] - centre);
        return squares;
    }

    // The same evenly spread iterations of every chain, so that what the chains share still shows.
    [MethodImpl(AggressiveOptimization)]
    double[] ToRank(double[] values)
    {
        var length = values.Length / plan.Chains;
        var wanted = Math.Max(MinRankedOfChain, Math.Max(MinRankedDraws, MaxRankedNumbers / columns) / plan.Chains);
        var kept = Math.Min(length, wanted);
        var ranked = new double[kept * plan.Chains];
        for (var chain = 0; chain < plan.Chains; chain++)
            for (var i = 0; i < kept; i++)
                ranked[chain * kept + i] = values[chain * length + i * length / kept];
        return ranked;
    }
}
