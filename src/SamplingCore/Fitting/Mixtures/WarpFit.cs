using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Chooses each coordinate's <see cref="Warp"/> to make equally weighted draws most likely under one Gaussian. The other
/// coordinates are taken into account, so a warp that would bend a straight ridge, or a row of modes, is left out.
/// </summary>
sealed class WarpFit
{
    // The least gain in mean log density that is worth a warp's time.
    const double MinGain = 0.002;

    // Two bends fitted to noise gain this much total log density once in twenty times.
    const double GainFromNoise = 3;

    // A Gaussian has these percentiles one standard deviation from its median.
    const int LowPercentile = 16, HighPercentile = 84;

    // The best bend on one side depends on the other, so each side is searched twice.
    const int SideSearches = 4;

    const int UnwarpedRow = 0, LogDerivativeRow = 1, WeightRow = 2, WorkHeight = 3;

    // The bends to try. Each is about twice the last, so a short walk along them finds any size.
    static readonly double[] Bends = [-1, -0.5, -0.25, -0.12, -0.05, 0, 0.05, 0.12, 0.25, 0.5, 1, 2];

    readonly int dimension, count;

    // The draws as given, and centred after the warps so far have been undone. The covariance is that of the second.
    readonly Rows draws, centred, work;
    readonly double[] covariance;

    WarpFit(Rows table, Layout layout)
    {
        dimension = layout.Dimension;
        count = table.Count;
        draws = new(dimension, count);
        centred = new(dimension, count);
        work = new(WorkHeight, count);
        covariance = new double[Triangle.Packed(dimension)];
        work[WeightRow].Fill(1.0 / count);
        for (var d = 0; d < dimension; d++)
        {
            table[layout.Position + d].CopyTo(draws[d]);
            SetCoordinate(d, draws[d]);
        }
    }

    /// <summary>The draws come in whole stripes.</summary>
    public static Warp[] Choose(Rows draws, Layout layout)
    {
        var fit = new WarpFit(draws, layout);
        var warps = new List<Warp>();
        for (var d = 0; d < layout.Dimension; d++)
            if (fit.Choose(d) is { } warp)
                warps.Add(warp);
        return [.. warps];
    }

    Warp? Choose(int d)
    {
        var others = Enumerable.Range(0, dimension).Where(j => j != d).ToArray();
        var ofOthers = others.SelectMany((j, i) => others[..(i + 1)].Select(k => covariance[Triangle.Packed(j) + k])).ToArray();
        var straight = Unbent(d);
        if (!(straight.Scale > 0) || Triangle.Cholesky(others.Length, ofOthers)?.Inverse() is not { } whiten)
            return null;

        var straightScore = Score(straight, others, whiten);
        var (best, score) = SearchBends(straight, straightScore, trial => Score(trial, others, whiten));
        if (!(score > straightScore + MinGain + GainFromNoise / count))
            return null;
        Unwarp(best);
        SetCoordinate(d, work[UnwarpedRow]);
        return best;
    }

    // A warp that only centres and scales.
    Warp Unbent(int d)
    {
        var sorted = RadixSort.Sort(draws[d].ToArray()).Sorted;
        var scale = (sorted[count * HighPercentile / 100] - sorted[count * LowPercentile / 100]) / 2;
        return new(d, sorted[count / 2], scale, Left: 0, Right: 0);
    }

    // On each side in turn, walks up and then down the list of bends for as long as the score rises.
    static (Warp Best, double Score) SearchBends(Warp best, double score, Func<Warp, double> scoreOf)
    {
        for (var search = 0; search < SideSearches; search++)
        {
            var onLeft = search % 2 == 0;
            foreach (var move in (ReadOnlySpan<int>)[1, -1])
            {
                var current = Array.IndexOf(Bends, onLeft ? best.Left : best.Right);
                for (var next = current + move; next >= 0 && next < Bends.Length; next += move)
                {
                    var trial = onLeft ? best with { Left = Bends[next] } : best with { Right = Bends[next] };
                    var trialScore = scoreOf(trial);
                    if (!(trialScore > score))
                        break;
                    best = trial;
                    score = trialScore;
                }
            }
        }
        return (best, score);
    }

    // The mean log derivative, less the log of the standard deviation that the other coordinates leave unexplained.
    [MethodImpl(AggressiveOptimization)]
    double Score(Warp warp, int[] others, Triangle whiten)
    {
        Unwarp(warp);
        Span<Real> z = work.Lanes(UnwarpedRow), weights = work.Lanes(WeightRow);
        var cross = new Real[others.Length];
        for (var j = 0; j < cross.Length; j++)
            cross[j] = Stripes.Dot(z, centred.Lanes(others[j])) / count;
        var mean = Stripes.Dot(z, weights);
        var unexplained = Stripes.Dot(z, z) / count - mean * mean - whiten.SquaredLength(cross)[0];
        return Stripes.Dot(work.Lanes(LogDerivativeRow), weights) - 0.5 * Scalar.Log(unexplained);
    }

    [MethodImpl(AggressiveOptimization)]
    void Unwarp(Warp warp)
    {
        Span<Real> from = draws.Lanes(warp.Coordinate), z = work.Lanes(UnwarpedRow), logs = work.Lanes(LogDerivativeRow);
        for (var v = 0; v < z.Length; v++)
        {
            (z[v], var derivative) = warp.Undo(from[v]);
            logs[v] = Real.LogOfPositive(derivative);
        }
    }

    // Centres a coordinate's new values, and renews its covariances.
    [MethodImpl(AggressiveOptimization)]
    void SetCoordinate(int d, ReadOnlySpan<double> values)
    {
        values.CopyTo(centred[d]);
        var row = centred.Lanes(d);
        var mean = Stripes.Dot(row, work.Lanes(WeightRow));
        foreach (ref var value in row)
            value -= mean;
        for (var j = 0; j < dimension; j++)
            covariance[Triangle.Symmetric(d, j)] = Stripes.Dot(row, centred.Lanes(j)) / count;
    }
}
