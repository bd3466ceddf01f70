namespace ActorMcmc.SamplingCore;

/// <summary>
/// Chooses each coordinate's <see cref="Warp"/> to make equally weighted draws most likely under one Gaussian. The other
/// coordinates are taken into account, so a warp that would bend a straight ridge, or a row of modes, is left out.
/// </summary>
sealed class WarpFit
{
    // The least gain in mean log density that is worth a warp's time.
    const double Price = 0.002;
    static readonly double[] Bends = [-1, -0.5, -0.25, -0.12, -0.05, 0, 0.05, 0.12, 0.25, 0.5, 1, 2];

    readonly int dimension, count;
    readonly Rows draws, current, work;
    readonly double[] covariance;

    WarpFit(Rows table, Layout layout)
    {
        (dimension, count) = (layout.Dimension, table.Count);
        (draws, current, work, covariance) = (new(dimension, count), new(dimension, count), new(3, count), new double[Triangle.Packed(dimension)]);
        work[2].Fill(1.0 / count);
        for (var d = 0; d < dimension; d++)
        {
            table[layout.Position + d].CopyTo(draws[d]);
            draws[d].CopyTo(current[d]);
            Adopt(d);
        }
    }

    /// <summary>The draws come in whole stripes.</summary>
    public static Warp[] Choose(Rows draws, Layout layout)
    {
        var (fit, warps) = (new WarpFit(draws, layout), new List<Warp>());
        for (var d = 0; d < layout.Dimension; d++)
            if (fit.Choose(d) is { } warp)
                warps.Add(warp);
        return [.. warps];
    }

    Warp? Choose(int d)
    {
        var others = Enumerable.Range(0, dimension).Where(j => j != d).ToArray();
        var rest = others.SelectMany((j, i) => others[..(i + 1)].Select(k => covariance[Triangle.Packed(j) + k])).ToArray();
        var sorted = RadixSort.Sort(draws[d].ToArray()).Sorted;
        var straight = new Warp(d, sorted[count / 2], (sorted[count * 84 / 100] - sorted[count * 16 / 100]) / 2, 0, 0);
        if (!(straight.Scale > 0) || Triangle.Cholesky(others.Length, rest)?.Inverse() is not { } whiten)
            return null;

        var (best, score) = (straight, Score(straight, others, whiten));
        var plain = score;
        for (var side = 0; side < 4; side++)
        {
            foreach (var move in (ReadOnlySpan<int>)[1, -1])
            {
                while (Array.IndexOf(Bends, side % 2 == 0 ? best.Left : best.Right) + move is var next && (uint)next < Bends.Length)
                {
                    var trial = side % 2 == 0 ? best with { Left = Bends[next] } : best with { Right = Bends[next] };
                    var trialScore = Score(trial, others, whiten);
                    if (!(trialScore > score))
                        break;
                    (best, score) = (trial, trialScore);
                }
            }
        }
        if (!(score > plain + Price + 3.0 / count))
            return null;
        Score(best, others, whiten);
        work[0].CopyTo(current[d]);
        Adopt(d);
        return best;
    }

    // The mean log slope, less the log of the standard deviation that the other coordinates leave unexplained.
    [MethodImpl(AggressiveOptimization)]
    double Score(Warp warp, int[] others, Triangle whiten)
    {
        Span<Real> from = draws.Lanes(warp.Coordinate), z = work.Lanes(0), logSlopes = work.Lanes(1);
        for (var v = 0; v < z.Length; v++)
        {
            (z[v], var slope) = warp.Undo(from[v]);
            logSlopes[v] = Real.LogOfNormal(slope);
        }
        var cross = new Real[others.Length];
        for (var j = 0; j < cross.Length; j++)
            cross[j] = Stripes.Dot(z, current.Lanes(others[j])) / count;
        var mean = Stripes.Dot(z, work.Lanes(2));
        var unexplained = Stripes.Dot(z, z) / count - mean * mean - whiten.SquaredLength(cross)[0];
        return Stripes.Dot(logSlopes, work.Lanes(2)) - 0.5 * Scalar.Log(unexplained);
    }

    // Centres a coordinate, and renews its covariances.
    [MethodImpl(AggressiveOptimization)]
    void Adopt(int d)
    {
        var row = current.Lanes(d);
        var mean = Stripes.Dot(row, work.Lanes(2));
        foreach (ref var value in row)
            value -= mean;
        for (var j = 0; j < dimension; j++)
            covariance[Triangle.Packed(Math.Max(d, j)) + Math.Min(d, j)] = Stripes.Dot(row, current.Lanes(j)) / count;
    }
}
