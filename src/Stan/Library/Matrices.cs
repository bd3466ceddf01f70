using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Linear algebra as fixed formulas of the elements, so that it can be traced.</summary>
static class Matrices
{
    // A column with less than this share of its length outside the earlier ones has no direction of its own.
    const double MinIndependentShare = 1e-10;

    public static Tensor Identity(int size) => Tensor.Matrix(size, size, (i, j) => i == j ? 1 : 0);

    public static Tensor Diagonal(Number[] items) => Tensor.Matrix(items.Length, items.Length, (i, j) => i == j ? items[i] : 0);

    public static Tensor LowerTriangle(Tensor m) => Tensor.Matrix(m.Rows, m.Columns, (i, j) => j <= i ? m[i, j] : 0);

    public static Number Trace(Tensor m) => Sum(m.Diagonal());

    [MethodImpl(AggressiveOptimization)]
    public static Tensor Product(Tensor a, Tensor b)
    {
        var length = a.Columns;
        if (length != b.Rows)
            throw new ProgramFault($"A product's factors do not fit: {Tensor.Describe(a.Shape)} and {Tensor.Describe(b.Shape)}.");

        // A short sum keeps the zeros of its data, so that all rows are of one shape and share one loop.
        var isLong = length > SumBuilder.MaxShortTerms;
        bool skipsLeftZeros = isLong || a.IsTraced, skipsRightZeros = isLong || b.IsTraced;
        var product = Tensor.Filled([a.Rows, b.Columns], 0);
        for (var i = 0; i < a.Rows; i++)
        {
            for (var j = 0; j < b.Columns; j++)
            {
                Number sum = 0;
                for (var k = 0; k < length; k++)
                    if (!(skipsLeftZeros && a[i, k].Is(0)) && !(skipsRightZeros && b[k, j].Is(0)))
                        sum += a[i, k] * b[k, j];
                product[i, j] = sum;
            }
        }
        return product;
    }

    public static Number[] Product(Tensor m, Number[] vector) => Product(m, new Tensor([vector.Length, 1], vector)).Items;

    /// <summary>m m', which is symmetric to the bit.</summary>
    public static Tensor TimesOwnTranspose(Tensor m) =>
        Tensor.Symmetric(m.Rows, (i, j) => Sum(m.Columns, k => m[j, k].Is(0) ? 0 : Times(m[i, k], m[j, k])));

    /// <summary>The lower triangle L with L L' = m.</summary>
    /// <exception cref="Rejection">The matrix is not symmetric and positive definite.</exception>
    [MethodImpl(AggressiveOptimization)]
    public static Tensor Cholesky(Tensor m, string name)
    {
        CheckSymmetric(m, name);
        var factor = Tensor.Filled(m.Shape, 0);
        for (var i = 0; i < m.Rows; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var rest = m[i, j];
                for (var k = 0; k < j; k++)
                    rest -= Times(factor[i, k], factor[j, k]);
                if (i == j && !Rule.Positive.Allows(rest))
                    throw new Rejection($"{name} is not positive definite.");
                factor[i, j] = i == j ? Sqrt(rest) : rest.Is(0) ? 0 : rest / factor[j, j];
            }
        }
        return factor;
    }

    /// <exception cref="Rejection">It is not.</exception>
    public static void CheckSymmetric(Tensor m, string name)
    {
        for (var i = 0; i < m.Rows; i++)
            for (var j = 0; j < i; j++)
                if (m[i, j].Bits != m[j, i].Bits && !Rule.Zero.Allows(m[i, j] - m[j, i]))
                    throw new Rejection(Invariant($"{name} is not symmetric at [{i + 1},{j + 1}]."));
    }

    /// <summary>The x with L x = b. Only the lower triangle of L is read.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Tensor SolveLower(Tensor lower, Tensor b)
    {
        ProgramFault.UnlessSameSize(lower.Rows, b.Rows);
        var x = b.Copy();
        for (var j = 0; j < x.Columns; j++)
        {
            for (var i = 0; i < x.Rows; i++)
            {
                for (var k = 0; k < i; k++)
                    x[i, j] -= x[k, j].Is(0) ? 0 : Times(lower[i, k], x[k, j]);
                x[i, j] = x[i, j].Is(0) ? 0 : x[i, j] / lower[i, i];
            }
        }
        return x;
    }

    public static Number[] SolveLower(Tensor lower, Number[] b) => SolveLower(lower, new Tensor([b.Length, 1], b)).Items;

    /// <summary>The x with U x = b. With its rows and columns reversed, U is a lower triangle.</summary>
    public static Tensor SolveUpper(Tensor upper, Tensor b) => Reversed(SolveLower(Reversed(upper), Reversed(b)));

    /// <summary>The x with L L' x = b.</summary>
    public static Tensor SolveByCholesky(Tensor lower, Tensor b) => SolveUpper(lower.Transposed(), SolveLower(lower, b));

    /// <summary>The inverse of L L'.</summary>
    public static Tensor InverseByCholesky(Tensor lower) =>
        TimesOwnTranspose(SolveLower(lower, Identity(lower.Rows)).Transposed());

    /// <summary>The x with m x = b.</summary>
    public static Tensor Solve(Tensor m, Tensor b)
    {
        ProgramFault.UnlessSameSize(m.Rows, b.Rows);
        var (upper, rightSide, _) = Eliminate(m, b);
        return SolveUpper(upper, rightSide);
    }

    /// <summary>Numbers whose product is the determinant.</summary>
    public static Number[] DeterminantFactors(Tensor m)
    {
        var (upper, _, sign) = Eliminate(m, Tensor.Filled([m.Rows, 0], 0));
        return [sign, .. upper.Diagonal()];
    }

    /// <summary>The thin Q of m = Q R, for the R with a positive diagonal. Gram and Schmidt's method is run twice over.</summary>
    public static Tensor OrthonormalColumns(Tensor m)
    {
        var found = new List<Value>();
        for (var j = 0; j < Math.Min(m.Rows, m.Columns); j++)
        {
            var column = m.Column(j);
            foreach (var earlier in found.Concat(found))
            {
                var share = Dot(column, earlier.Items);
                column = Value.Zip(column, earlier, (x, q) => x - share * q).Items;
            }
            var length = Sqrt(SumOfSquares(column));
            if ((length <= MinIndependentShare * Sqrt(SumOfSquares(m.Column(j)))).IsTrue)
                throw new UnsupportedException("takes the QR factors of a matrix whose columns depend on each other");
            found.Add(Array.ConvertAll(column, x => x / length));
        }
        return Tensor.Matrix(m.Rows, found.Count, (i, j) => found[j][i]);
    }

    static Tensor Reversed(Tensor m) => new(m.Shape, [.. Enumerable.Reverse(m.Items)]);

    // Gauss's elimination. A row is swapped up wherever it has the larger pivot, which a trace holds as a choice.
    static (Tensor Upper, Tensor RightSide, Number Sign) Eliminate(Tensor m, Tensor b)
    {
        var size = m.Rows;
        var rows = Enumerable.Range(0, size).Select(i => (Number[])[.. m.Row(i), .. b.Row(i)]).ToArray();
        Number sign = 1;
        for (var c = 0; c < size; c++)
        {
            var pivot = rows[c];
            foreach (var row in rows[(c + 1)..].Where(row => !row[c].Is(0)))
            {
                var swaps = Abs(row[c]) > Abs(pivot[c]);
                sign = swaps.Select(-sign, sign);
                for (var k = c; k < row.Length; k++)
                    (pivot[k], row[k]) = (swaps.Select(row[k], pivot[k]), swaps.Select(pivot[k], row[k]));
            }
            foreach (var row in rows[(c + 1)..].Where(row => !row[c].Is(0)))
            {
                var factor = row[c] / pivot[c];
                for (var k = c + 1; k < row.Length; k++)
                    row[k] -= Times(pivot[k], factor);
            }
        }
        var upper = Tensor.Matrix(size, size, (i, j) => rows[i][j]);
        return (upper, Tensor.Matrix(size, b.Columns, (i, j) => rows[i][size + j]), sign);
    }
}
