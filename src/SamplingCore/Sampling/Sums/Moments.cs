using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>Weighted sums of each quantity and its square, about a shift, in <see cref="Stripes"/>.</summary>
/// <param name="shift">A typical value of each quantity.</param>
/// <param name="periods">A quantity whose period is not 0 has <see cref="CircularMoments"/> instead.</param>
sealed class Moments(double[] shift, double[] periods)
{
    readonly double[] stripes = new double[2 * shift.Length * Rows.Widest];

    Span<Real> Sums => MemoryMarshal.Cast<double, Real>(stripes.AsSpan());

    /// <summary>The two terms of one value.</summary>
    public (double First, double Second) Terms(int quantity, double value)
    {
        var offset = value - shift[quantity];
        if (periods[quantity] == 0)
            return (offset, offset * offset);
        var (sine, versine) = CircularMoments.Terms(offset / periods[quantity]);
        return (sine[0], versine[0]);
    }

    /// <summary>Adds a run of columns, each by its relative weight times a scale.</summary>
    public void AddWeighted(Rows points, int firstColumn, Weights weights, double scale) =>
        Add(points, firstColumn, weights.Lanes, weights.Count, scale);

    /// <summary>Adds count columns. The weights past them must be 0. A point of weight 0 may hold anything.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Add(Rows points, int firstColumn, ReadOnlySpan<Real> weights, int count, double scale)
    {
        var sums = Sums;
        var vectors = (count + Real.Lanes - 1) / Real.Lanes;
        for (var q = 0; q < shift.Length; q++)
        {
            if (periods[q] > 0)
            {
                AddCircular(points, q, firstColumn, weights[..vectors], scale);
                continue;
            }
            Real centre = shift[q];
            for (var part = 0; part < Stripes.Parts && part < vectors; part++)
            {
                Real first = 0, second = 0;
                for (var v = part; v < vectors; v += Stripes.Parts)
                {
                    var offset = Real.Select(weights[v] > 0, points.From(q, firstColumn + v * Real.Lanes) - centre, 0);
                    var weighted = weights[v] * offset;
                    first += weighted;
                    second += weighted * offset;
                }
                sums[q * Stripes.Parts + part] += first * scale;
                sums[(shift.Length + q) * Stripes.Parts + part] += second * scale;
            }
        }
    }

    /// <summary>Adds ready-made moments, which lie in the rows from firstRow on, for the columns whose weight is not 0.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddRows(Rows table, int firstRow, ReadOnlySpan<Real> weights)
    {
        var sums = Sums;
        for (var row = 0; row < 2 * shift.Length; row++)
            for (var v = 0; v < weights.Length; v++)
                sums[row * Stripes.Parts + v % Stripes.Parts] += Real.Select(weights[v] > 0, table.At(firstRow + row, v), 0);
    }

    public void Scale(double factor)
    {
        foreach (ref var sum in Sums)
            sum *= factor;
    }

    /// <summary>Writes the first moments and then the second, and starts again.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MoveTo(Span<double> destination)
    {
        for (var row = 0; row < 2 * shift.Length; row++)
            destination[row] = Stripes.Total(stripes.AsSpan(row * Rows.Widest, Rows.Widest));
        Clear();
    }

    /// <summary>Writes the first moments and then the second, of the columns that fall in one stripe.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void CopyStripe(int stripe, Span<double> destination)
    {
        for (var row = 0; row < 2 * shift.Length; row++)
            destination[row] = stripes[row * Rows.Widest + stripe];
    }

    public void Clear() => Array.Clear(stripes);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    void AddCircular(Rows points, int quantity, int firstColumn, ReadOnlySpan<Real> weights, double scale)
    {
        var sums = Sums;
        for (var v = 0; v < weights.Length; v++)
        {
            var offset = Real.Select(weights[v] > 0, points.From(quantity, firstColumn + v * Real.Lanes) - shift[quantity], 0);
            var (sine, versine) = CircularMoments.Terms(offset / periods[quantity]);
            sums[quantity * Stripes.Parts + v % Stripes.Parts] += weights[v] * scale * sine;
            sums[(shift.Length + quantity) * Stripes.Parts + v % Stripes.Parts] += weights[v] * scale * versine;
        }
    }
}
