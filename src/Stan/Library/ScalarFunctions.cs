using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Stan's functions of numbers. Given containers, they apply to each item.</summary>
static class ScalarFunctions
{
    const double Log10 = 2.302585092994046, Root2 = 1.4142135623730951;

    public static readonly Dictionary<string, Func<Number, Number>> Unary = new()
    {
        ["PMinus__"] = x => -x,
        ["PPlus__"] = x => x,
        ["PNot__"] = x => (!Condition.Of(x)).AsNumber,
        ["abs"] = Abs,
        ["floor"] = Floor,
        ["ceil"] = x => -Floor(-x),
        ["trunc"] = Truncated,
        ["round"] = x => Truncated(x) + Truncated(2 * (x - Truncated(x))),
        ["to_int"] = Truncated,
        ["step"] = x => (x < 0).Select(0, 1),
        ["int_step"] = x => (x > 0).AsNumber,
        ["is_nan"] = x => (!x.IsEqualTo(x)).AsNumber,
        ["is_inf"] = x => Abs(x).IsEqualTo(Infinity).AsNumber,
        ["square"] = Square,
        ["sqrt"] = Sqrt,
        ["cbrt"] = x => Odd(x, CubeRoot),
        ["inv"] = x => 1 / x,
        ["inv_sqrt"] = x => 1 / Sqrt(x),
        ["inv_square"] = x => 1 / Square(x),
        ["exp"] = Exp,
        ["exp2"] = x => Pow(2, x),
        ["expm1"] = ExpM1,
        ["log"] = Log,
        ["log1p"] = Log1P,
        ["log1m"] = Log1M,
        ["log1p_exp"] = Softplus,
        ["log1m_exp"] = Log1MExp,
        ["log2"] = x => LogToBase(x, 2, Log2),
        ["log10"] = x => LogToBase(x, 10, Log10),
        ["sin"] = Sin,
        ["cos"] = Cos,
        ["tan"] = x => Sin(x) / Cos(x),
        ["asin"] = x => Atan2(x, Sqrt((1 - x) * (1 + x))),
        ["acos"] = x => Atan2(Sqrt((1 - x) * (1 + x)), x),
        ["atan"] = x => Atan2(x, 1),
        ["sinh"] = x => 0.5 * (ExpM1(x) - ExpM1(-x)),
        ["cosh"] = x => 0.5 * (Exp(x) + Exp(-x)),
        ["tanh"] = Tanh,
        ["asinh"] = x => Odd(x, size => Log1P(size + Square(size) / (1 + Sqrt(1 + Square(size))))),
        ["acosh"] = x => Log(x + Sqrt(x - 1) * Sqrt(x + 1)),
        ["atanh"] = x => 0.5 * (Log1P(x) - Log1P(-x)),
        ["logit"] = Logit,
        ["inv_logit"] = Logistic,
        ["log_inv_logit"] = LogLogistic,
        ["log1m_inv_logit"] = x => -Softplus(x),
        ["inv_cloglog"] = x => -ExpM1(-Exp(x)),
        ["erf"] = x => 1 - 2 * NormalCdf(-Root2 * x),
        ["erfc"] = x => 2 * NormalCdf(-Root2 * x),
        ["inv_erfc"] = x => -SpecialFunctions.NormalQuantile(x / 2) / Root2,
        ["Phi"] = NormalCdf,
        ["Phi_approx"] = x => Logistic(0.07056 * Pow(x, 3) + 1.5976 * x),
        ["inv_Phi"] = SpecialFunctions.NormalQuantile,
        ["std_normal_qf"] = SpecialFunctions.NormalQuantile,
        ["lgamma"] = x => Number.Apply(Operation.LogAbsGamma, x),
        ["tgamma"] = SpecialFunctions.Gamma,
    };

    public static readonly Dictionary<string, Func<Number, Number, Number>> Binary = new()
    {
        ["Plus__"] = (a, b) => a + b,
        ["Minus__"] = (a, b) => a - b,
        ["EltTimes__"] = (a, b) => a * b,
        ["EltDivide__"] = (a, b) => a / b,
        ["IntDivide__"] = WholeQuotient,
        ["Modulo__"] = (a, b) => a - b * WholeQuotient(a, b),
        ["Pow__"] = Pow,
        ["EltPow__"] = Pow,
        ["Equals__"] = (a, b) => a.IsEqualTo(b).AsNumber,
        ["NEquals__"] = (a, b) => (!a.IsEqualTo(b)).AsNumber,
        ["Less__"] = (a, b) => (a < b).AsNumber,
        ["Leq__"] = (a, b) => (a <= b).AsNumber,
        ["Greater__"] = (a, b) => (a > b).AsNumber,
        ["Geq__"] = (a, b) => (a >= b).AsNumber,
        ["add"] = (a, b) => a + b,
        ["subtract"] = (a, b) => a - b,
        ["elt_multiply"] = (a, b) => a * b,
        ["elt_divide"] = (a, b) => a / b,
        ["pow"] = Pow,
        ["fmin"] = (a, b) => ((a < b) | !b.IsEqualTo(b)).Select(a, b),
        ["fmax"] = (a, b) => ((a > b) | !b.IsEqualTo(b)).Select(a, b),
        ["fdim"] = (a, b) => (a <= b).Select(0, a - b),
        ["fmod"] = (a, b) => a.IsTraced || b.IsTraced ? a - b * Truncated(a / b) : a.Known % b.Known,
        ["hypot"] = (a, b) => Sqrt(Square(a) + Square(b)),
        ["atan2"] = Atan2,
        ["ldexp"] = (x, power) => x * Pow(2, power),
        ["lmultiply"] = (factor, x) => Number.Apply(Operation.TimesLog, factor, x),
        ["log_diff_exp"] = LogDiffExp,
        ["log_inv_logit_diff"] = (a, b) => LogLogistic(a) - Softplus(b) + Log1MExp(b - a),
        ["binary_log_loss"] = (y, p) => -Log(Condition.Of(y).Select(p, 1 - p)),
        ["lbeta"] = LogBeta,
        ["lchoose"] = LogChoose,
        ["choose"] = (n, k) => k.Whole > n.Whole ? 0 : Floor(Exp(LogChoose(n, k)) + 0.5),
        ["log_rising_factorial"] = LogGammaRatio,
        ["log_falling_factorial"] = (x, n) => LogGammaRatio(x - n + 1, n),
        ["lmgamma"] = (dimension, x) => SpecialFunctions.LogMultivariateGamma(dimension.Whole, x),
        ["gamma_p"] = (shape, x) => Exp(LogLowerGamma(shape, x)),
        ["gamma_q"] = (shape, x) => Exp(LogUpperGamma(shape, x)),
        ["owens_t"] = SpecialFunctions.OwensT,
    };

    static readonly Dictionary<string, Function> Others = new()
    {
        ["pi"] = _ => Math.PI,
        ["e"] = _ => Math.E,
        ["sqrt2"] = _ => Root2,
        ["not_a_number"] = _ => double.NaN,
        ["positive_infinity"] = _ => Infinity,
        ["negative_infinity"] = _ => -Infinity,
        ["FnNegInf"] = _ => -Infinity,
        ["machine_precision"] = _ => Math.BitIncrement(1.0) - 1,
        ["fma"] = a => Value.Zip(Value.Zip(a[0], a[1], (x, y) => x * y), a[2], (x, y) => x + y),
        ["inc_beta"] = a => Exp(LogLowerBeta(a.Number(0), a.Number(1), Logit(a.Checked(2, Rule.Probability, "x").Number))),
    };

    // log2() and log10() without an argument are the natural logs of 2 and 10.
    public static IEnumerable<KeyValuePair<string, Function>> All =>
    [
        .. Unary.Select(each => KeyValuePair.Create<string, Function>(
            each.Key, a => a.Count > 0 ? a[0].Map(each.Value) : each.Key == "log2" ? Log2 : Log10)),
        .. Binary.Select(each => KeyValuePair.Create<string, Function>(each.Key, a => Value.Zip(a[0], a[1], each.Value))),
        .. Others,
    ];

    public static Number WholeQuotient(Number a, Number b) =>
        b.Is(0) ? throw new Rejection("An int is divided by 0.") : Truncated(a / b);

    static Number Truncated(Number x) => x.IsTraced ? (x < 0).Select(-Floor(-x), Floor(x)) : Math.Truncate(x.Known) + 0;

    static Number Odd(Number x, Func<Number, Number> ofSize)
    {
        var sign = (x < 0).Select(-1, 1);
        return sign * ofSize(sign * x);
    }

    // Programs take floor(log2(n)) for a size, so a whole power must have a whole log, and a whole cube a whole root.
    static Number LogToBase(Number x, double radix, double logRadix) => Snapped(Log(x) / logRadix, x, log => Pow(radix, log));

    static Number CubeRoot(Number x) => Snapped(Pow(x, 1.0 / 3), x, root => Pow(root, 3));

    static Number Snapped(Number result, Number x, Func<Number, Number> inverse) =>
        !x.IsTraced && inverse(Math.Round(result.Known)).Is(x.Known) ? Math.Round(result.Known) : result;
}
