namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// Small symmetric matrices, as arrays of rows. Written out here because draws depend on these bits, which a library may change
/// with its version or the machine.
/// </summary>
static class SymmetricMatrix
{
    // Jacobi's method converges quadratically, so a dozen sweeps are usual.
    const int MaxSweeps = 40;

    // An entry this small beside its two diagonal ones changes no eigenvalue's leading digits.
    const double NegligibleCorrelation = 1e-12;

    /// <summary>The eigenvalues, and a row for each eigenvector, by Jacobi's rotations.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static (double[] Values, double[][] Vectors) Eigen(double[][] matrix)
    {
        var size = matrix.Length;
        var a = Array.ConvertAll(matrix, row => row.ToArray());
        var vectors = Of(size, (i, j) => i == j ? 1 : 0);
        var hasTurned = true;
        for (var sweep = 0; sweep < MaxSweeps && hasTurned; sweep++)
        {
            hasTurned = false;
            for (var p = 0; p < size; p++)
                for (var q = p + 1; q < size; q++)
                    hasTurned |= Annihilate(a, vectors, p, q);
        }
        return ([.. a.Select((row, i) => row[i])], vectors);
    }

    /// <summary>The matrix with the same eigenvectors, and a function of its eigenvalues.</summary>
    public static double[][] Apply((double[] Values, double[][] Vectors) eigen, Func<double, double> function)
    {
        var mapped = Array.ConvertAll(eigen.Values, value => function(value));
        var size = mapped.Length;
        return Times(Of(size, (i, k) => eigen.Vectors[k][i] * mapped[k]), eigen.Vectors);
    }

    /// <summary>outer * inner * outer.</summary>
    public static double[][] Sandwich(double[][] outer, double[][] inner)
    {
        var product = Times(Times(outer, inner), outer);
        return Of(outer.Length, (i, j) => 0.5 * (product[i][j] + product[j][i]));
    }

    public static double[][] Of(int size, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, size).Select(j => entry(i, j)).ToArray())];

    /// <summary>The product of any two matrices.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double[][] Times(double[][] left, double[][] right)
    {
        var product = new double[left.Length][];
        for (var i = 0; i < left.Length; i++)
        {
            var row = product[i] = new double[right[0].Length];
            for (var k = 0; k < right.Length; k++)
            {
                var (factor, from) = (left[i][k], right[k]);
                for (var j = 0; j < row.Length; j++)
                    row[j] += factor * from[j];
            }
        }
        return product;
    }

    [MethodImpl(AggressiveOptimization)]
    static bool Annihilate(double[][] a, double[][] vectors, int p, int q)
    {
        if (!(Math.Abs(a[p][q]) > NegligibleCorrelation * Math.Sqrt(Math.Abs(a[p][p] * a[q][q]))))
            return false;
        var cotangent = (a[q][q] - a[p][p]) / (2 * a[p][q]);
        var tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt(1 + cotangent * cotangent));
        var cos = 1 / Math.Sqrt(1 + tangent * tangent);
        var sin = tangent * cos;
        Rotate(a[p], a[q], cos, sin);
        Rotate(vectors[p], vectors[q], cos, sin);
        foreach (var row in a)
            (row[p], row[q]) = (cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]);
        a[p][q] = a[q][p] = 0;
        return true;
    }

    [MethodImpl(AggressiveInlining)]
    static void Rotate(double[] x, double[] y, double cos, double sin)
    {
        for (var k = 0; k < x.Length; k++)
            (x[k], y[k]) = (cos * x[k] - sin * y[k], sin * x[k] + cos * y[k]);
    }
}
