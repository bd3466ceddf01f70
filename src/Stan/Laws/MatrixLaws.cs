using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.Matrices;
using static ActorMcmc.Stan.MatrixFunctions;
using static ActorMcmc.Stan.VectorLaws;

namespace ActorMcmc.Stan;

/// <summary>The laws of correlation and covariance matrices. Each is written for their Cholesky factors.</summary>
static class MatrixLaws
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["lkj_corr_lpdf"] = Lkj,
        ["lkj_corr_cholesky_lpdf"] = LkjCholesky,
        ["lkj_corr_rng"] = a => TimesOwnTranspose(DrawLkj(a)),
        ["lkj_corr_cholesky_rng"] = a => DrawLkj(a),
        ["wishart_lpdf"] = a => Wishart(CholeskyOf(a, 0), Degrees(a, 1), CholeskyOf(a, 2)),
        ["wishart_cholesky_lpdf"] = a => Wishart(Factor(a, 0), Degrees(a, 1), Factor(a, 2)) + LogJacobianOfSquare(a.Tensor(0)),
        ["inv_wishart_lpdf"] = a => InverseWishart(CholeskyOf(a, 0), Degrees(a, 1), CholeskyOf(a, 2)),
        ["inv_wishart_cholesky_lpdf"] = a =>
            InverseWishart(Factor(a, 0), Degrees(a, 1), Factor(a, 2)) + LogJacobianOfSquare(a.Tensor(0)),
        ["wishart_rng"] = a => TimesOwnTranspose(Product(CholeskyOf(a, 1), Bartlett(a))),
        ["wishart_cholesky_rng"] = a => Product(Factor(a, 1), Bartlett(a)),
        ["inv_wishart_rng"] = a => DrawInverseWishart(a, CholeskyOf(a, 1)),
        ["inv_wishart_cholesky_rng"] = a => Cholesky(DrawInverseWishart(a, Factor(a, 1)), a.Describe("draw")),
    };

    /// <summary>Of the map from L to L L'.</summary>
    public static Number LogJacobianOfSquare(Tensor factor) =>
        factor.Rows * Log2 + Sum(factor.Rows, k => (factor.Rows - k) * Log(factor[k, k]));

    // A partial correlation in column k is a beta law with both shapes this, stretched to lie from -1 to 1.
    static Number ShapeInColumn(Number eta, int size, int column) => eta + 0.5 * (size - 2 - column);

    static Number LkjLogConstant(Number eta, int size) => -Sum(Math.Max(0, size - 1), column =>
    {
        var shape = ShapeInColumn(eta, size, column);
        return (size - 1 - column) * (0.5 * LogPi - LogGammaRatio(shape, 0.5));
    });

    static Number Eta(Arguments a) => a.Checked(1, Rule.Positive, "eta").Number;

    static Value Lkj(Arguments a)
    {
        Structure.CheckUnitDiagonal(a.Square(0), a.Describe("outcome"));
        return LkjLogConstant(Eta(a), a.Tensor(0).Rows) + 2 * (Eta(a) - 1) * SumOfLogs(CholeskyOf(a, 0).Diagonal());
    }

    static Value LkjCholesky(Arguments a)
    {
        var (factor, eta) = (a.Square(0), Eta(a));
        Structure.CheckLowerTriangle(factor, a.Describe("outcome"));
        var size = factor.Rows;
        return LkjLogConstant(eta, size) + Sum(size, k => k == 0 ? 0 : (size - k - 3 + 2 * eta) * Log(factor[k, k]));
    }

    static Tensor DrawLkj(Arguments a)
    {
        var (size, eta, draws) = (a.Whole(0), Eta(a), a.Draws);
        return FreeCoordinates.FromPartialCorrelations(size, (_, column) =>
        {
            var shape = ShapeInColumn(eta, size, column).Known;
            var partial = 2 * draws.Beta(shape, shape) - 1;
            return (partial, Math.Sqrt(1 - partial * partial));
        });
    }

    // The scale matrix follows the degrees of freedom.
    static Number Degrees(Arguments a, int index)
    {
        var least = a.Tensor(index + 1).Rows - 1;
        Rule.Positive.Check(a.Number(index) - least, a.Describe(Invariant($"nu less {least}")));
        return a.Number(index);
    }

    static Number Wishart(Tensor outcome, Number nu, Tensor scale) =>
        (nu - scale.Rows - 1) * SumOfLogs(outcome.Diagonal()) - nu * SumOfLogs(scale.Diagonal())
        - 0.5 * SumOfSquares(SolveLower(scale, outcome).Items) - WishartLogDivisor(nu, scale.Rows);

    static Number InverseWishart(Tensor outcome, Number nu, Tensor scale) =>
        nu * SumOfLogs(scale.Diagonal()) - (nu + scale.Rows + 1) * SumOfLogs(outcome.Diagonal())
        - 0.5 * SumOfSquares(SolveLower(outcome, scale).Items) - WishartLogDivisor(nu, scale.Rows);

    static Number WishartLogDivisor(Number nu, int size) =>
        0.5 * size * Log2 * nu + SpecialFunctions.LogMultivariateGamma(size, 0.5 * nu);

    // The Cholesky factor of a draw from the Wishart law whose scale is the identity.
    static Tensor Bartlett(Arguments a)
    {
        var (nu, size, draws) = (Degrees(a, 0).Known, a.Tensor(1).Rows, a.Draws);
        return Tensor.Matrix(size, size, (i, j) => j > i ? 0 : j < i ? draws.Normal() : Math.Sqrt(draws.ChiSquare(nu - i)));
    }

    static Tensor DrawInverseWishart(Arguments a, Tensor scale) =>
        TimesOwnTranspose(SolveLower(Bartlett(a), scale.Transposed()).Transposed());
}
