using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>The weighted mean and covariance of points, with sums in <see cref="Stripes"/>. It holds scratch space.</summary>
sealed class Scatter(int dimension)
{
    // The points go through a few at a time, so that the sums of all pairs of coordinates run from the first-level cache.
    const int Chunk = 64;

    // The inner loop sums the products of one coordinate with this many others.
    const int Unrolled = 4;

    readonly int side = Padded(dimension);
    readonly Real[] offsets = new Real[Padded(dimension) * Chunk / Real.Lanes];
    readonly double[] stripes = new double[Padded(dimension) * dimension * Rows.Widest];

    /// <param name="points">Their coordinates must be finite, also past the last point up to a whole stripe.</param>
    /// <param name="firstRow">Where the coordinates start.</param>
    /// <param name="weights">In whole stripes. Some must be positive.</param>
    /// <returns>The covariance is packed as a <see cref="Triangle"/> is.</returns>
    [MethodImpl(AggressiveOptimization)]
    public (double[] Mean, double[] Covariance) Of(Rows points, int firstRow, ReadOnlySpan<Real> weights)
    {
        var mean = new double[dimension];
        var covariance = new double[Triangle.Packed(dimension)];
        var total = Stripes.Sum(weights);
        for (var d = 0; d < dimension; d++)
        {
            var paddedRow = MemoryMarshal.CreateReadOnlySpan(ref points.At(firstRow + d, 0), weights.Length);
            mean[d] = Stripes.Dot(weights, paddedRow) / total;
        }

        Array.Clear(stripes);
        var perRow = Chunk / Real.Lanes;
        for (var first = 0; first < weights.Length; first += perRow)
        {
            var count = Math.Min(perRow, weights.Length - first);
            for (var v = 0; v < count; v++)
            {
                var root = Real.Sqrt(weights[first + v] * (1 / total));
                for (var d = 0; d < dimension; d++)
                    offsets[v * side + d] = (points.At(firstRow + d, first + v) - mean[d]) * root;
            }
            AddProducts(count);
        }
        for (int d = 0, at = 0; d < dimension; d++)
            for (var j = 0; j <= d; j++)
                covariance[at++] = Stripes.Total(stripes.AsSpan((d * side + j) * Rows.Widest));
        return (mean, covariance);
    }

    // Whole fours of rows, and of sums in each row, so that the inner loop needs no remainder.
    static int Padded(int dimension) => (dimension + Unrolled - 1) / Unrolled * Unrolled;

    [MethodImpl(AggressiveOptimization)]
    void AddProducts(int count)
    {
        var sums = MemoryMarshal.Cast<double, Real>(stripes.AsSpan());
        for (var d = 0; d < dimension; d++)
        {
            for (var j = 0; j <= d; j += Unrolled)
            {
                for (var part = 0; part < Stripes.Parts; part++)
                {
                    Real a = 0, b = 0, c = 0, e = 0;
                    for (var v = part; v < count; v += Stripes.Parts)
                    {
                        var own = offsets[v * side + d];
                        var others = offsets.AsSpan(v * side + j, Unrolled);
                        a += own * others[0];
                        b += own * others[1];
                        c += own * others[2];
                        e += own * others[3];
                    }
                    var four = sums.Slice((d * side + j) * Stripes.Parts + part, 3 * Stripes.Parts + 1);
                    four[0] += a;
                    four[Stripes.Parts] += b;
                    four[2 * Stripes.Parts] += c;
                    four[3 * Stripes.Parts] += e;
                }
            }
        }
    }
}
