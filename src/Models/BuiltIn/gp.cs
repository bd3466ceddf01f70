// The length scale delta and noise sd sigma of a Gaussian process regression, each uniform on (0, 20). The data are simulated.
// y ~ N(0, K + sigma^2 I), with K[i, j] = exp(-(z[i] - z[j])^2 / (2 delta^2)). Columns: z, y.
using System.Runtime.CompilerServices;

sealed class GpModel : IModel
{
    const int Block = 4, MostPoints = 4000;

    readonly double[] z, y;

    // The Cholesky factor, with a different matrix in each lane. Its last row is y, which the factorisation whitens.
    readonly Real[][] rows;
    readonly Real[] inverseDiagonal;

    public GpModel(Data data)
    {
        (z, y) = (data.Vector("z"), data.Vector("y"));
        if (z.Length != y.Length || z.Length > MostPoints)
            throw new InputException($"z and y must have the same length, of at most {MostPoints}.");
        rows = [.. Enumerable.Range(0, z.Length + Block).Select(i => new Real[Math.Min(i + Block, z.Length)])];
        inverseDiagonal = new Real[z.Length];
    }

    public IReadOnlyList<Parameter> Parameters => [new("delta", 0, 20), new("sigma", 0, 20)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        var count = z.Length;
        Real rate = -0.5 / (p[0] * p[0]), total = -0.5 * count * Real.Log(2 * Math.PI) - Real.Log(20 * 20);
        for (var first = 0; first <= count; first += Block)
        {
            for (var i = first; i < first + Block; i++)
                Fill(i, rate, p[1] * p[1]);
            for (var j = 0; j < Math.Min(first + Block, count); j++)
            {
                Subtract(first, j);
                if (j >= first)
                {
                    // A pivot that is not positive means that the covariance is not positive definite, and rejects the point.
                    var pivot = rows[j][j];
                    total += Real.Select(pivot > 0, -0.5 * Real.Log(pivot), double.NegativeInfinity);
                    inverseDiagonal[j] = Real.Select(pivot > 0, 1 / Real.Sqrt(pivot), 0);
                }
                for (var i = first; i < first + Block; i++)
                    rows[i][j] *= inverseDiagonal[j];
            }
        }
        foreach (var whitened in rows[count])
            total -= 0.5 * whitened * whitened;
        return Real.Select(Real.IsNaN(total), double.NegativeInfinity, total);
    }

    // Covariances under e^-60 are taken as 0: they change nothing, and their products would be slow subnormal numbers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void Fill(int i, Real rate, Real noise)
    {
        var row = rows[i];
        for (var j = 0; j < row.Length; j++)
        {
            if (i < z.Length && j < i)
            {
                var exponent = rate * ((z[i] - z[j]) * (z[i] - z[j]));
                row[j] = Real.Select(exponent > -60, Real.Exp(Real.Select(exponent > -60, exponent, 0)), 0);
            }
            else
            {
                row[j] = i == z.Length ? y[j] : i == j ? 1 + noise : 0;
            }
        }
    }

    // Four rows share each load of row j, and their sums run side by side.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void Subtract(int first, int j)
    {
        ReadOnlySpan<Real> other = rows[j].AsSpan(0, j);
        Real[] a = rows[first], b = rows[first + 1], c = rows[first + 2], d = rows[first + 3];
        Real sumA = 0, sumB = 0, sumC = 0, sumD = 0;
        for (var k = 0; k < other.Length; k++)
        {
            sumA += a[k] * other[k];
            sumB += b[k] * other[k];
            sumC += c[k] * other[k];
            sumD += d[k] * other[k];
        }
        (a[j], b[j], c[j], d[j]) = (a[j] - sumA, b[j] - sumB, c[j] - sumC, d[j] - sumD);
    }
}
