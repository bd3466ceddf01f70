using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Dense matrices, held as <see cref="Rows"/>. Lanes hold columns and every sum runs in order, so neither the vector width nor
/// the threads change a bit.
/// </summary>
sealed class Matrices(Cores cores)
{
    // So much of the right matrix stays in the cache while every row of the left passes over it.
    const int PanelColumns = 64, PanelRows = 128;

    // The inner loop sums this many rows of the product in registers.
    const int TileRows = 6;

    // Each iteration shrinks a lesser eigenvector's part by the ratio of the eigenvalues. Where that is near 1, either will do.
    const int SubspaceIterations = 8;

    // This share of the trace is added to every eigenvalue, so that a singular matrix leaves the vectors independent.
    const double Shift = 1e-12;

    public static Rows Of(int height, int width, Func<int, int, double> entry)
    {
        var matrix = new Rows(height, width);
        for (var row = 0; row < height; row++)
            for (var column = 0; column < width; column++)
                matrix[row, column] = entry(row, column);
        return matrix;
    }

    public static Rows Of(Triangle triangle) => Of(triangle.Size, triangle.Size, (row, column) => triangle[row, column]);

    [MethodImpl(AggressiveOptimization)]
    public static Rows Transposed(Rows matrix)
    {
        var result = new Rows(matrix.Count, matrix.Height);
        for (var first = 0; first < matrix.Count; first += PanelColumns)
            for (var row = 0; row < matrix.Height; row++)
                for (var column = first; column < Math.Min(matrix.Count, first + PanelColumns); column++)
                    result[column, row] = matrix[row, column];
        return result;
    }

    /// <summary>The Cholesky factor of a symmetric matrix, or null unless it is positive definite.</summary>
    public static Triangle? Cholesky(Rows symmetric)
    {
        var packed = new double[Triangle.Packed(symmetric.Height)];
        for (var row = 0; row < symmetric.Height; row++)
            symmetric[row][..(row + 1)].CopyTo(packed.AsSpan(Triangle.Packed(row)));
        return Triangle.Cholesky(symmetric.Height, packed);
    }

    [MethodImpl(AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>Adds a multiple of one row to another.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddTo(Span<Real> destination, double factor, ReadOnlySpan<Real> row)
    {
        for (var v = 0; v < destination.Length; v++)
            destination[v] += factor * row[v];
    }

    /// <summary>Makes each row a unit vector at right angles to those before it, or 0 if it lies in their span.</summary>
    public static Rows Orthonormalised(Rows rows)
    {
        for (var row = 0; row < rows.Height; row++)
        {
            for (var earlier = 0; earlier < row; earlier++)
                AddTo(rows.Lanes(row), -Dot(rows[row], rows[earlier]), rows.Lanes(earlier));
            var length = Math.Sqrt(Dot(rows[row], rows[row]));
            foreach (ref var entry in rows[row])
                entry = length > 0 ? entry / length : 0;
        }
        return rows;
    }

    public Rows Times(Rows left, Rows right)
    {
        var product = new Rows(left.Height, right.Count);
        var panels = (right.Count + PanelColumns - 1) / PanelColumns;
        cores.For(panels, (long)left.Height * left.Count * right.Count, panel =>
        {
            var firstVector = panel * PanelColumns / Real.Lanes;
            var endVector = Math.Min(right.Vectors, firstVector + PanelColumns / Real.Lanes);
            for (var first = 0; first < left.Count; first += PanelRows)
                for (var row = 0; row < left.Height; row += TileRows)
                    for (var v = firstVector; v < endVector; v++)
                        AddTile(left, right, product, row, v, first);
        });
        return product;
    }

    /// <summary>A A', for any A.</summary>
    public Rows Squared(Rows matrix) => Times(matrix, Transposed(matrix));

    /// <summary>The leading eigenvectors of A A', as rows, by subspace iteration.</summary>
    /// <param name="matrix">A.</param>
    /// <param name="count">How many.</param>
    /// <param name="streams">For the vectors that it starts from.</param>
    public Rows LeadingDirections(Rows matrix, int count, Streams streams)
    {
        var square = Squared(matrix);
        var trace = Enumerable.Range(0, square.Height).Aggregate(0.0, (sum, i) => sum + square[i, i]);
        for (var i = 0; i < square.Height; i++)
            square[i, i] += Shift * trace;

        var vectors = new Rows(count, square.Height);
        for (var row = 0; row < count; row++)
            streams.FillUniforms(Purpose.WarmUp, 0, vectors.Lanes(row), row);
        for (var iteration = 0; iteration < SubspaceIterations; iteration++)
            vectors = Times(Orthonormalised(vectors), square);
        return Orthonormalised(vectors);
    }

    // Rows past the last repeat it, and so write the same numbers again.
    [MethodImpl(AggressiveOptimization)]
    static void AddTile(Rows left, Rows right, Rows product, int row, int vector, int first)
    {
        var last = left.Height - 1;
        int row1 = Math.Min(row + 1, last), row2 = Math.Min(row + 2, last), row3 = Math.Min(row + 3, last);
        int row4 = Math.Min(row + 4, last), row5 = Math.Min(row + 5, last);
        Real sum0 = product.At(row, vector), sum1 = product.At(row1, vector), sum2 = product.At(row2, vector);
        Real sum3 = product.At(row3, vector), sum4 = product.At(row4, vector), sum5 = product.At(row5, vector);
        ref double left0 = ref left[row, first], left1 = ref left[row1, first], left2 = ref left[row2, first];
        ref double left3 = ref left[row3, first], left4 = ref left[row4, first], left5 = ref left[row5, first];
        ref var column = ref right[first, vector * Real.Lanes];
        for (nint k = 0, count = Math.Min(PanelRows, left.Count - first), stride = right.Stride; k < count; k++)
        {
            var entry = Unsafe.As<double, Real>(ref Unsafe.Add(ref column, k * stride));
            sum0 += Unsafe.Add(ref left0, k) * entry;
            sum1 += Unsafe.Add(ref left1, k) * entry;
            sum2 += Unsafe.Add(ref left2, k) * entry;
            sum3 += Unsafe.Add(ref left3, k) * entry;
            sum4 += Unsafe.Add(ref left4, k) * entry;
            sum5 += Unsafe.Add(ref left5, k) * entry;
        }
        (product.At(row, vector), product.At(row1, vector), product.At(row2, vector)) = (sum0, sum1, sum2);
        (product.At(row3, vector), product.At(row4, vector), product.At(row5, vector)) = (sum3, sum4, sum5);
    }
}
