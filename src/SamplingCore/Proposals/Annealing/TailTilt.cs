using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// A factor on a surrogate that favours points which are far out in some parameter: 1 + (z / 2)^(2 power), with z the largest
/// distance from a mean in standard deviations. Far points decide the errors of means and standard deviations, and they alone
/// correct a surrogate that cuts a tail short.
/// </summary>
/// <param name="Means">Of the parameters, on their own scale.</param>
/// <param name="Sds">Their standard deviations.</param>
/// <param name="Power">0 for no tilt.</param>
/// <param name="LogMeans">For each power, the log of the factor's mean under the surrogate, by which it is divided.</param>
sealed record TailTilt(double[] Means, double[] Sds, int Power, double[] LogMeans)
{
    /// <summary>Powers. A mean's error is least under a tilt near the distance, and a variance's near its square.</summary>
    public const int None = 0, ForSampling = 1, ForJudging = 2, ForLearning = 4;

    // Past 10 standard deviations a point needs no more favour.
    const double DoublingDistance = 2, MaxSquaredDistance = 100;

    /// <param name="draws">Equally weighted draws from the surrogate, whose first rows are the parameters.</param>
    /// <param name="values">How many parameters there are.</param>
    /// <param name="power">How strong the tilt is.</param>
    public static TailTilt For(Rows draws, int values, int power)
    {
        var (means, sds) = MomentsOf(draws, values);
        var logMeans = new double[ForLearning + 1];
        var logs = new Rows(1, draws.Count);
        for (var each = 0; each < logMeans.Length; each++)
        {
            new TailTilt(means, sds, each, logMeans).LogFactors(draws, logs.Lanes(0));
            logMeans[each] = new Weights(draws.Count).Set(logs[0]).LogMean;
        }
        return new(means, sds, power, logMeans);
    }

    /// <summary>The mean and standard deviation of each of the first rows of equally weighted draws.</summary>
    public static (double[] Means, double[] Sds) MomentsOf(Rows draws, int rows)
    {
        var means = new double[rows];
        var sds = new double[rows];
        for (var row = 0; row < rows; row++)
        {
            foreach (var value in draws[row])
                means[row] += value / draws.Count;
            foreach (var value in draws[row])
                sds[row] += (value - means[row]) * (value - means[row]) / draws.Count;
            sds[row] = Math.Sqrt(sds[row]);
        }
        return (means, sds);
    }

    /// <summary>
    /// For points whose first rows are the parameters. A parameter with no spread, or a NaN, counts for nothing.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogFactors(Rows points, Span<Real> destination)
    {
        for (var v = 0; v < destination.Length; v++)
        {
            Real furthest = 0, excess = 1;
            for (var row = 0; row < Means.Length; row++)
            {
                var square = Real.Square((points.At(row, v) - Means[row]) / Sds[row]);
                furthest = Real.Select((square > furthest) & (square < double.PositiveInfinity), square, furthest);
            }
            for (var i = 0; i < Power; i++)
                excess *= Real.Min(furthest, MaxSquaredDistance) / (DoublingDistance * DoublingDistance);
            destination[v] = Real.LogOfPositive(1 + excess) - LogMeans[Power];
        }
    }
}
