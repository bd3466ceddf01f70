using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Says how much each draw matters to the answer. A mean's error comes from far draws in proportion to their squared
/// distance, so a proposal that is fitted to the posterior alone leaves the tails too thinly covered.
/// </summary>
static class TailWeighting
{
    // In squared standard deviations: what a draw at the centre counts for, and the most that one far draw can.
    const double CentreWeight = 3, MaxSquaredDistance = 100;

    /// <summary>
    /// The draws' weights, each times the square of its farthest parameter's distance from the mean. They come in whole
    /// stripes.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static Weights Of(Rows draws, Layout layout)
    {
        var weights = new Weights(draws.Count).Set(draws[layout.LogWeight]);
        var work = new Rows(2, draws.Count);
        Span<Real> squares = work.Lanes(0), farthest = work.Lanes(1);
        var shares = weights.Lanes;
        for (var d = 0; d < layout.Values; d++)
        {
            for (var v = 0; v < squares.Length; v++)
                squares[v] = Real.Select(shares[v] > Weights.Negligible, draws.At(d, v), 0);
            var mean = Stripes.Dot(squares, shares) / weights.Sum;
            foreach (ref var square in squares)
                square = Real.Square(square - mean);

            // A parameter whose variance is 0, or overflows, gives NaN and so counts for nothing.
            var precision = weights.Sum / Stripes.Dot(squares, shares);
            for (var v = 0; v < squares.Length; v++)
                farthest[v] = Real.Select(squares[v] * precision > farthest[v], squares[v] * precision, farthest[v]);
        }
        for (var v = 0; v < farthest.Length; v++)
        {
            var factor = CentreWeight + Real.Min(farthest[v], MaxSquaredDistance);
            farthest[v] = draws.At(layout.LogWeight, v) + Real.LogOfPositive(factor);
        }
        return weights.Set(work[1]);
    }
}
