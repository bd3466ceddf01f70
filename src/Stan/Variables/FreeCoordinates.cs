using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>
/// Stan's own maps from free coordinates to the parameters for which we have no kind. It takes coordinates from a point in
/// order, and adds up the log Jacobian with its constants, so that the evidence is that of the density on Stan's scale.
/// </summary>
sealed class FreeCoordinates(Number[] point)
{
    int taken;

    public Number LogJacobian { get; private set; }

    /// <summary>The coordinates of one vector or matrix.</summary>
    public static int CountFor(ConstraintKind kind, int[] shape) => kind switch
    {
        ConstraintKind.UnitVector => shape[0],
        ConstraintKind.CholeskyCorr or ConstraintKind.Correlation => shape[0] * (shape[0] - 1) / 2,
        ConstraintKind.CholeskyCov or ConstraintKind.Covariance => shape[0] * shape[1] - shape[1] * (shape[1] - 1) / 2,
        ConstraintKind.SumToZero => Tensor.CountOf([.. shape.Select(length => length - 1)]),
        _ => 0,
    };

    /// <summary>The Cholesky factor of a correlation matrix, from each partial correlation r and its sqrt(1 - r^2).</summary>
    public static Tensor FromPartialCorrelations(int size, Func<int, int, (Number Share, Number Remainder)> partial)
    {
        var factor = Tensor.Filled([size, size], 0);
        for (var i = 0; i < size; i++)
        {
            Number lengthLeft = 1;
            for (var j = 0; j < i; j++)
            {
                var (share, rest) = partial(i, j);
                factor[i, j] = share * lengthLeft;
                lengthLeft *= rest;
            }
            factor[i, i] = lengthLeft;
        }
        return factor;
    }

    public Number Next() => point[taken++];

    /// <summary>An infinite bound is none, though it may take a parameter to tell whether it is.</summary>
    public Number Bounded(Number lower, Number upper)
    {
        var u = Next();
        var (lacksLower, lacksUpper) = (lower.IsEqualTo(-Infinity), upper.IsEqualTo(Infinity));
        var width = upper - lower;
        Rule.AboveZero.Check(width, "An upper bound less its lower");
        var ofBoth = Log(width) - Softplus(u) - Softplus(-u);
        LogJacobian += (lacksLower | lacksUpper).Select((lacksLower & lacksUpper).Select(0, u), ofBoth);
        return lacksLower.Select(
            lacksUpper.Select(u, upper - Exp(u)), lacksUpper.Select(lower + Exp(u), lower + width * Logistic(u)));
    }

    public Number Affine(Number offset, Number multiplier)
    {
        Rule.Positive.Check(multiplier, "A multiplier");
        LogJacobian += Log(multiplier);
        return offset + multiplier * Next();
    }

    /// <summary>One vector or matrix. A simplex comes here only if it has one element, and so no coordinate.</summary>
    public Tensor Structured(ConstraintKind kind, int[] shape) => kind switch
    {
        ConstraintKind.UnitVector => UnitVector(shape[0]),
        ConstraintKind.SumToZero => shape is [var length] ? SumToZero(Take(length - 1)) : SumToZero(shape[0], shape[1]),
        ConstraintKind.CholeskyCorr => CorrelationFactor(shape[0]),
        ConstraintKind.Correlation => Correlation(shape[0]),
        ConstraintKind.CholeskyCov => Factor(shape[0], shape[1]),
        ConstraintKind.Covariance => Covariance(shape[0]),
        _ => Tensor.Filled(shape, 1),
    };

    // log(1 - tanh(u)^2), which keeps its digits where the tangent rounds to 1.
    static Number LogRestSquared(Number u) => 2 * Log2 - Softplus(2 * u) - Softplus(-2 * u);

    static (Number Share, Number Remainder) PartialCorrelation(Number u) => (Tanh(u), Exp(0.5 * LogRestSquared(u)));

    Number[] Take(int count) => Tensor.Vector(count, _ => Next()).Items;

    // The length gets a normal law's, with the constant that leaves the surface's own measure.
    Tensor UnitVector(int size)
    {
        var free = Take(size);
        var squared = SumOfSquares(free);
        LogJacobian -= 0.5 * squared + (0.5 * size - 1) * Log2 + LogGamma(0.5 * size);
        var length = Sqrt(squared);
        return Tensor.Vector(size, k => free[k] / length);
    }

    // Helmert's orthonormal contrasts. The measure is that of all elements but the last, as it is for a simplex.
    Tensor SumToZero(Number[] free)
    {
        var vector = Tensor.Filled([free.Length + 1], 0);
        Number later = 0;
        for (var n = free.Length; n > 0; n--)
        {
            var contrast = free[n - 1] / Math.Sqrt(n * (n + 1.0));
            vector.Items[n] = later - n * contrast;
            later += contrast;
        }
        vector.Items[0] = later;
        LogJacobian -= 0.5 * Log(vector.Rows);
        return vector;
    }

    // As in Stan, the contrasts of a matrix run from its last element to its first.
    Tensor SumToZero(int rows, int columns)
    {
        var free = new Tensor([columns - 1, rows - 1], Take((rows - 1) * (columns - 1)));
        var fullColumns = Array.ConvertAll(free.Parts(1), column => MatrixContrasts(column.Items));
        var fullRows = Enumerable.Range(0, rows).Select(i => MatrixContrasts(Array.ConvertAll(fullColumns, column => column[i])));
        LogJacobian -= 0.5 * ((columns - 1) * Log(rows) + (rows - 1) * Log(columns));
        return Tensor.Stack([.. fullRows.Select(row => (Value)row)]);
    }

    static Number[] MatrixContrasts(Number[] free)
    {
        var full = new Number[free.Length + 1];
        Number later = 0;
        for (var n = free.Length; n > 0; n--)
        {
            var contrast = free[n - 1] / Math.Sqrt(n * (n + 1.0));
            full[n - 1] = n * contrast - later;
            later += contrast;
        }
        full[^1] = -Sum(full);
        return full;
    }

    // The coordinates go by rows.
    Tensor CorrelationFactor(int size) => FromPartialCorrelations(size, (row, column) =>
    {
        var u = Next();
        LogJacobian += 0.5 * (row - column + 1) * LogRestSquared(u);
        return PartialCorrelation(u);
    });

    // The coordinates go by columns.
    Tensor Correlation(int size)
    {
        var free = Tensor.Matrix(size, size, (column, row) => row > column ? Next() : 0);
        var matrix = Matrices.TimesOwnTranspose(FromPartialCorrelations(size, (row, column) =>
        {
            LogJacobian += 0.5 * (size - column) * LogRestSquared(free[column, row]);
            return PartialCorrelation(free[column, row]);
        }));
        return Tensor.Matrix(size, size, (i, j) => i == j ? 1 : matrix[i, j]);
    }

    Number Positive()
    {
        var log = Next();
        LogJacobian += log;
        return Exp(log);
    }

    Tensor Factor(int rows, int columns) =>
        Tensor.Matrix(rows, columns, (i, j) => j < i ? Next() : j == i ? Positive() : 0);

    Tensor Covariance(int size)
    {
        var factor = Factor(size, size);
        LogJacobian += MatrixLaws.LogJacobianOfSquare(factor);
        return Matrices.TimesOwnTranspose(factor);
    }
}
