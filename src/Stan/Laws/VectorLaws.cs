using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.MatrixFunctions;

namespace ActorMcmc.Stan;

/// <summary>The multivariate normal and Student laws. The outcome and the mean may be arrays of vectors.</summary>
static class VectorLaws
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["multi_normal_lpdf"] = a => Normal(a, CholeskyOf(a, 2)),
        ["multi_normal_cholesky_lpdf"] = a => Normal(a, Factor(a, 2)),
        ["multi_normal_prec_lpdf"] = NormalByPrecision,
        ["multi_student_t_lpdf"] = a => Student(a, CholeskyOf(a, 3)),
        ["multi_student_t_cholesky_lpdf"] = a => Student(a, Factor(a, 3)),
        ["multi_normal_rng"] = a => DrawEach(a, 0, CholeskyOf(a, 1), nu: null),
        ["multi_normal_cholesky_rng"] = a => DrawEach(a, 0, Factor(a, 1), nu: null),
        ["multi_student_t_rng"] = a => DrawEach(a, 1, CholeskyOf(a, 2), Degrees(a, 0).Known),
        ["multi_student_t_cholesky_rng"] = a => DrawEach(a, 1, Factor(a, 2), Degrees(a, 0).Known),
    };

    /// <summary>Sums a function over two arguments that are each a vector, or an array of them.</summary>
    public static Number SumOverPairs(Arguments a, int first, int second, Func<Number[], Number[], Number> term)
    {
        Number[][] firsts = a.Vectors(first), seconds = a.Vectors(second);
        var count = a.Type(first).ArrayRank > 0 ? firsts.Length : seconds.Length;
        if (a.Type(second).ArrayRank > 0)
            ProgramFault.UnlessSameSize(count, seconds.Length);
        return Sum(count, n => term(firsts[n % firsts.Length], seconds[n % seconds.Length]));
    }

    /// <summary>An argument that must be a square Cholesky factor.</summary>
    public static Tensor Factor(Arguments a, int index)
    {
        Structure.CheckCholeskyFactor(a.Square(index), a.Describe("L"));
        return a.Tensor(index);
    }

    static Number Degrees(Arguments a, int index) => a.Checked(index, Rule.Positive, "nu").Number;

    static Number Normal(Arguments a, Tensor factor)
    {
        var logPeak = -factor.Rows * HalfLog2Pi - SumOfLogs(factor.Diagonal());
        return SumOverOffsets(a, 1, offset => logPeak - 0.5 * SumOfSquares(Matrices.SolveLower(factor, offset)));
    }

    static Value NormalByPrecision(Arguments a)
    {
        var upper = CholeskyOf(a, 2).Transposed();
        var logPeak = -upper.Rows * HalfLog2Pi + SumOfLogs(upper.Diagonal());
        return SumOverOffsets(a, 1, offset => logPeak - 0.5 * SumOfSquares(Matrices.Product(upper, offset)));
    }

    static Number Student(Arguments a, Tensor factor)
    {
        var nu = Degrees(a, 1);
        var halfSize = 0.5 * factor.Rows;
        var logPeak = LogGammaRatio(0.5 * nu, halfSize) - halfSize * (Log(nu) + LogPi) - SumOfLogs(factor.Diagonal());
        return SumOverOffsets(
            a, 2, offset => logPeak - (0.5 * nu + halfSize) * Log1P(SumOfSquares(Matrices.SolveLower(factor, offset)) / nu));
    }

    static Number SumOverOffsets(Arguments a, int mean, Func<Number[], Number> term)
    {
        a.Checked(0, Rule.Any, "outcome");
        a.Checked(mean, Rule.Finite, "mu");
        return SumOverPairs(a, 0, mean, (y, mu) => term(Difference(y, mu)));
    }

    // A normal law has no degrees of freedom.
    static Tensor DrawEach(Arguments a, int mean, Tensor factor, double? nu)
    {
        var items = new List<Number>();
        foreach (var mu in a.Checked(mean, Rule.Finite, "mu").Tensor!.Parts(1))
        {
            var stretch = nu is { } degrees ? Math.Sqrt(degrees / a.Draws.ChiSquare(degrees)) : 1;
            var noise = Matrices.Product(factor, a.Draws.Normals(factor.Rows));
            items.AddRange(Value.Zip(mu, noise, (centre, offset) => centre + stretch * offset).Items);
        }
        return new(a[mean].Shape, [.. items]);
    }
}
