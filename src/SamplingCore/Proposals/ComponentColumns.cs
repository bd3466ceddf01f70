using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// A mixture's means and factors, laid out so that a vector holds several coordinates of one point. Placing a point then costs
/// the same however many components there are. It gives the bits that <see cref="ComponentTable"/> gives.
/// </summary>
sealed class ComponentColumns
{
    // Points are placed this many at a time, so that no sum waits for another.
    const int AtOnce = 4;

    // For each component and each vector of coordinates: the mean, then the factor's columns as far as the diagonal.
    readonly Real[][] coefficients;
    readonly double[] placed = new double[AtOnce * Real.Lanes];
    readonly int dimension;

    public ComponentColumns(Component[] components)
    {
        dimension = components[0].Mean.Length;
        coefficients = new Real[components.Length][];
        for (var k = 0; k < components.Length; k++)
            coefficients[k] = LayOut(components[k]);
    }

    /// <summary>Writes each point: its component's mean, plus the factor times its column of offsets.</summary>
    /// <param name="chosen">Each point's component, as a whole number, in whole vectors.</param>
    /// <param name="offsets">A row for each coordinate.</param>
    /// <param name="points">Where the points go.</param>
    /// <param name="firstRow">Their first coordinate's row.</param>
    [MethodImpl(AggressiveOptimization)]
    public void Place(ReadOnlySpan<double> chosen, Rows offsets, Rows points, int firstRow)
    {
        var results = MemoryMarshal.Cast<double, Real>(placed.AsSpan());
        double[] from = offsets.Data, to = points.Data;
        int fromStride = offsets.Stride, toStride = points.Stride, last = chosen.Length - 1;
        for (var i = 0; i <= last; i += AtOnce)
        {
            Real[] ofA = Of(chosen[i]), ofB = Of(chosen[i + 1]);
            Real[] ofC = Of(chosen[Math.Min(i + 2, last)]), ofD = Of(chosen[Math.Min(i + 3, last)]);
            for (int top = 0, at = 0; top < dimension; top += Real.Lanes)
            {
                var end = Math.Min(dimension, top + Real.Lanes);
                Real a = ofA[at], b = ofB[at], c = ofC[at], d = ofD[at];
                at++;
                for (var j = 0; j < end; j++, at++)
                {
                    var z = from.AsSpan(j * fromStride + i, AtOnce);
                    a += ofA[at] * z[0];
                    b += ofB[at] * z[1];
                    c += ofC[at] * z[2];
                    d += ofD[at] * z[3];
                }

                (results[0], results[1], results[2], results[3]) = (a, b, c, d);
                for (var row = top; row < end; row++)
                {
                    var x = to.AsSpan((firstRow + row) * toStride + i, AtOnce);
                    var lane = placed.AsSpan(row - top, 3 * Real.Lanes + 1);
                    (x[0], x[1], x[2], x[3]) = (lane[0], lane[Real.Lanes], lane[2 * Real.Lanes], lane[3 * Real.Lanes]);
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    Real[] Of(double component) => coefficients[double.ConvertToIntegerNative<int>(component)];

    [MethodImpl(AggressiveOptimization)]
    Real[] LayOut(Component component)
    {
        var vectors = 0;
        for (var top = 0; top < dimension; top += Real.Lanes)
            vectors += 1 + Math.Min(dimension, top + Real.Lanes);

        var all = new Real[vectors];
        var numbers = MemoryMarshal.Cast<Real, double>(all.AsSpan());
        for (int top = 0, at = 0; top < dimension; top += Real.Lanes)
        {
            var end = Math.Min(dimension, top + Real.Lanes);
            for (var row = top; row < end; row++)
            {
                numbers[at + row - top] = component.Mean[row];
                for (var j = 0; j <= row; j++)
                    numbers[at + (1 + j) * Real.Lanes + row - top] = component.Factor[row, j];
            }
            at += (1 + end) * Real.Lanes;
        }
        return all;
    }
}
