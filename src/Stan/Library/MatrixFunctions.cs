using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.Matrices;

namespace ActorMcmc.Stan;

/// <summary>Stan's functions of linear algebra.</summary>
static class MatrixFunctions
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["trace"] = a => Trace(a.Tensor(0)),
        ["add_diag"] = a => WithDiagonalAdded(a.Tensor(0), a[1]),
        ["diag_pre_multiply"] = a => ScaledRows(a.Tensor(1), a.Items(0)),
        ["diag_post_multiply"] = a => ScaledRows(a.Tensor(0).Transposed(), a.Items(1)).Transposed(),
        ["tcrossprod"] = a => TimesOwnTranspose(a.Tensor(0)),
        ["crossprod"] = a => TimesOwnTranspose(a.Tensor(0).Transposed()),
        ["multiply_lower_tri_self_transpose"] = a => TimesOwnTranspose(LowerTriangle(a.Tensor(0))),
        ["symmetrize_from_lower_tri"] = a => FromLowerTriangle(a.Square(0)),
        ["quad_form"] = a => a.AsResult(QuadraticForm(a.Square(0), a.Matrix(1))),
        ["quad_form_sym"] = SymmetricQuadraticForm,
        ["quad_form_diag"] = a => ScaledBothWays(a.Square(0), a.Items(1)),
        ["trace_quad_form"] = a => Trace(QuadraticForm(a.Square(0), a.Matrix(1))),
        ["trace_gen_quad_form"] = a => Trace(Product(a.Square(0), QuadraticForm(a.Square(1), a.Matrix(2)))),
        ["matrix_power"] = a => Power(a.Square(0), a.Whole(1)),
        ["cholesky_decompose"] = a => CholeskyOf(a, 0),
        ["chol2inv"] = a => InverseByCholesky(a.Square(0)),
        ["inverse_spd"] = a => InverseByCholesky(CholeskyOf(a, 0)),
        ["inverse"] = a => Solve(a.Square(0), Identity(a.Tensor(0).Rows)),
        ["determinant"] = a => DeterminantFactors(a.Square(0)).Aggregate((product, factor) => product * factor),
        ["log_determinant"] = a => SumOfLogs(Array.ConvertAll(DeterminantFactors(a.Square(0))[1..], Abs)),
        ["log_determinant_spd"] = a => 2 * SumOfLogs(CholeskyOf(a, 0).Diagonal()),
        ["mdivide_left_tri_low"] = a => a.AsResult(SolveLower(a.Square(0), a.Matrix(1))),
        ["mdivide_right_tri_low"] = a => a.AsResult(SolveUpper(a.Square(1).Transposed(), a.Matrix(0).Transposed()).Transposed()),
        ["mdivide_left_spd"] = a => a.AsResult(SolveByCholesky(CholeskyOf(a, 0), a.Matrix(1))),
        ["mdivide_right_spd"] = a => a.AsResult(SolveByCholesky(CholeskyOf(a, 1), a.Matrix(0).Transposed()).Transposed()),
        ["qr_thin_Q"] = a => OrthonormalColumns(a.Tensor(0)),
        ["qr_thin_R"] = a => ThinR(a.Tensor(0)),
        ["csr_extract_w"] = a => a.Items(0).Where(IsStored).ToArray(),
        ["csr_extract_v"] = a => SparseColumns(a.Tensor(0)),
        ["csr_extract_u"] = a => SparseRowStarts(a.Tensor(0)),
        ["csr_matrix_times_vector"] = SparseProduct,
    };

    /// <summary>The Cholesky factor of an argument.</summary>
    public static Tensor CholeskyOf(Arguments a, int index) => Cholesky(a.Square(index), a.Describe("matrix"));

    static Tensor WithDiagonalAdded(Tensor m, Value added)
    {
        Arguments.CommonLength(m.Diagonal(), added);
        return Tensor.Matrix(m.Rows, m.Columns, (i, j) => i == j ? m[i, j] + added[i] : m[i, j]);
    }

    static Tensor ScaledRows(Tensor m, Number[] scales)
    {
        ProgramFault.UnlessSameSize(m.Rows, scales.Length);
        return Tensor.Matrix(m.Rows, m.Columns, (i, j) => Times(m[i, j], scales[i]));
    }

    // The scales are multiplied in one order, so that a symmetric matrix stays so to the bit.
    static Tensor ScaledBothWays(Tensor m, Number[] scales)
    {
        ProgramFault.UnlessSameSize(m.Rows, scales.Length);
        return Tensor.Matrix(m.Rows, m.Rows, (i, j) => Times(m[i, j], scales[Math.Min(i, j)] * scales[Math.Max(i, j)]));
    }

    static Tensor FromLowerTriangle(Tensor m) => Tensor.Symmetric(m.Rows, (i, j) => m[i, j]);

    static Tensor QuadraticForm(Tensor inner, Tensor outer) => Product(outer.Transposed(), Product(inner, outer));

    static Value SymmetricQuadraticForm(Arguments a)
    {
        CheckSymmetric(a.Square(0), a.Describe("matrix"));
        var form = QuadraticForm(a.Tensor(0), a.Matrix(1));
        return a.AsResult(Tensor.Symmetric(form.Rows, (i, j) => 0.5 * (form[i, j] + form[j, i])));
    }

    static Tensor Power(Tensor m, int power)
    {
        Rule.NotNegative.Check(power, "matrix_power's power");
        if (power <= 1)
            return power == 1 ? m : Identity(m.Rows);
        var even = Power(Product(m, m), power / 2);
        return power % 2 == 0 ? even : Product(even, m);
    }

    static Tensor ThinR(Tensor m) => LowerTriangle(Product(m.Transposed(), OrthonormalColumns(m))).Transposed();

    static bool IsStored(Number item) => item.Known != 0;

    static Number[] SparseColumns(Tensor m) =>
        [.. m.Items.Index().Where(each => IsStored(each.Item)).Select(each => (Number)(each.Index % m.Columns + 1))];

    static Number[] SparseRowStarts(Tensor m) =>
        Reductions.CumulativeSum([1, .. Tensor.Vector(m.Rows, i => m.Row(i).Count(IsStored)).Items]);

    static Value SparseProduct(Arguments a)
    {
        Number[] weights = a.Items(2), columns = a.Items(3), starts = a.Items(4), vector = a.Items(5);
        ProgramFault.UnlessSameSize(a.Whole(0) + 1, starts.Length);
        ProgramFault.UnlessSameSize(a.Whole(1), vector.Length);
        ProgramFault.UnlessSameSize(weights.Length, columns.Length);
        var name = a.Name;
        return Tensor.Vector(a.Whole(0), i =>
        {
            var stored = Indexing.Range(starts[i].Whole, starts[i + 1].Whole - 1, weights.Length, name).Places;
            return Sum([.. stored.Select(k => weights[k] * vector[Indexing.Place(columns[k].Whole, vector.Length, name)])]);
        });
    }
}
