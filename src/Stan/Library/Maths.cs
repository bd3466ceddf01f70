namespace ActorMcmc.Stan;

/// <summary>The elementary functions of a <see cref="Number"/>, and the sums that every formula needs.</summary>
static class Maths
{
    public const double Log2 = 0.6931471805599453, HalfLog2Pi = LogPdf.HalfLog2Pi, LogPi = LogPdf.LogPi;
    public const double Infinity = double.PositiveInfinity;

    // Whole powers are multiplied out, which makes 2^3 exactly 8. On a trace, a higher power is shorter as one operation.
    const int MaxTracedMultipliedPower = 4, MaxMultipliedPower = 1024;

    public static Number Abs(Number x) => x.IsTraced ? Number.Apply(Operation.Abs, x) : Math.Abs(x.Known);

    public static Number Sqrt(Number x) => x.IsTraced ? Number.Apply(Operation.Sqrt, x) : Math.Sqrt(x.Known);

    public static Number Square(Number x) => x * x;

    public static Number Floor(Number x) => Number.Apply(Operation.Floor, x);

    public static Number Min(Number a, Number b) => Number.Apply(Operation.Min, a, b);

    public static Number Max(Number a, Number b) => Number.Apply(Operation.Max, a, b);

    public static Number Exp(Number x) => Number.Apply(Operation.Exp, x);

    public static Number ExpM1(Number x) => Number.Apply(Operation.ExpM1, x);

    /// <summary>Of inv_logit(z), or of 1 less that, it is one function of z, which keeps the digits near 0 and 1.</summary>
    public static Number Log(Number x)
    {
        if (x.OperandsIf(Operation.Logistic) is [var logit])
            return LogLogistic(logit);
        if (x.OperandsIf(Operation.Subtract) is [var one, var p] && one.Is(1) && p.OperandsIf(Operation.Logistic) is [var ofRest])
            return -Softplus(ofRest);
        return Number.Apply(Operation.Log, x);
    }

    public static Number Log1P(Number x) => Number.Apply(Operation.Log1P, x);

    /// <summary>log(1 - x).</summary>
    public static Number Log1M(Number x) => x.OperandsIf(Operation.Logistic) is [var logit] ? -Softplus(logit) : Log1P(-x);

    /// <summary>factor * log(x), which is 0 if the factor is.</summary>
    public static Number TimesLog(Number factor, Number x) =>
        factor.IsTraced ? Number.Apply(Operation.TimesLog, factor, x) : factor.Is(0) ? 0 : factor * Log(x);

    /// <summary>factor * x, which is 0 for a factor that is known to be 0, though x be infinite.</summary>
    public static Number Times(Number factor, Number x) => factor.Is(0) ? 0 : factor * x;

    public static Number Tanh(Number x) => Number.Apply(Operation.Tanh, x);

    public static Number Sin(Number x) => Number.Apply(Operation.Sin, x);

    public static Number Cos(Number x) => Number.Apply(Operation.Cos, x);

    public static Number Atan2(Number y, Number x) => Number.Apply(Operation.Atan2, y, x);

    public static Number Logistic(Number x) => Number.Apply(Operation.Logistic, x);

    public static Number Logit(Number p) => Log(p / (1 - p));

    public static Number LogSumExp(Number a, Number b) => Number.Apply(Operation.LogSumExp, a, b);

    /// <summary>log(1 + exp(x)).</summary>
    public static Number Softplus(Number x) => LogSumExp(0, x);

    public static Number LogLogistic(Number x) => -Softplus(-x);

    /// <summary>log(1 - exp(x)). Each of its two forms keeps its digits on one side of a half.</summary>
    public static Number Log1MExp(Number x) => (x > -Log2).Select(Log(-ExpM1(x)), Log1P(-Exp(x)));

    /// <summary>log(exp(a) - exp(b)).</summary>
    public static Number LogDiffExp(Number a, Number b) => b.IsEqualTo(-Infinity).Select(a, a + Log1MExp(b - a));

    /// <summary>For x of 0 or more.</summary>
    public static Number LogGamma(Number x) => Number.Apply(Operation.LogGamma, x);

    /// <summary>log Gamma(a + b) - log Gamma(a), which keeps its digits at a huge a.</summary>
    public static Number LogGammaRatio(Number a, Number b) => b.Is(0) ? 0 : Number.Apply(Operation.LogGammaRatio, a, b);

    public static Number LogBeta(Number a, Number b) => LogGamma(Min(a, b)) - LogGammaRatio(Max(a, b), Min(a, b));

    public static Number LogFactorial(Number n) => n.Is(0) || n.Is(1) ? 0 : LogGamma(n + 1);

    public static Number LogChoose(Number n, Number k) => LogGammaRatio(n - k + 1, k) - LogFactorial(k);

    public static Number NormalCdf(Number z) => Number.Apply(Operation.NormalCdf, z);

    public static Number NormalLogCdf(Number z) => Number.Apply(Operation.NormalLogCdf, z);

    /// <summary>The log of the mass that a gamma law of rate 1 has below x.</summary>
    public static Number LogLowerGamma(Number shape, Number x) => Number.Apply(Operation.LogLowerGamma, shape, x);

    /// <summary>The same above x.</summary>
    public static Number LogUpperGamma(Number shape, Number x) => Number.Apply(Operation.LogUpperGamma, shape, x);

    /// <summary>The log of the mass that a beta law has below the point with this logit.</summary>
    public static Number LogLowerBeta(Number a, Number b, Number logit) => Number.Apply(Operation.LogIncompleteBeta, a, b, logit);

    /// <summary>The value, which passes no derivative on.</summary>
    public static Number Detached(Number x) => Number.Apply(Operation.Detach, x);

    public static Number Pow(Number x, Number y)
    {
        if (y.Is(0.5))
            return Sqrt(x);
        var limit = x.IsTraced ? MaxTracedMultipliedPower : MaxMultipliedPower;
        if (y.IsTraced || !double.IsInteger(y.Known) || Math.Abs(y.Known) > limit)
            return Number.Apply(Operation.Pow, x, y);
        Number power = 1;
        for (var bits = Math.Abs(y.Whole); bits > 0; bits >>= 1, x *= x)
            power = bits % 2 == 1 ? power * x : power;
        return y.Known < 0 ? 1 / power : power;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Number Sum(ReadOnlySpan<Number> terms)
    {
        Number sum = 0;
        foreach (var term in terms)
            sum += term;
        return sum;
    }

    public static Number Sum(int count, Func<int, Number> term)
    {
        Number sum = 0;
        for (var k = 0; k < count; k++)
            sum += term(k);
        return sum;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Number Dot(ReadOnlySpan<Number> a, ReadOnlySpan<Number> b)
    {
        ProgramFault.UnlessSameSize(a.Length, b.Length);
        Number sum = 0;
        for (var k = 0; k < a.Length; k++)
            sum += a[k] * b[k];
        return sum;
    }

    public static Number SumOfSquares(ReadOnlySpan<Number> terms) => Dot(terms, terms);

    public static Number SumOfLogs(Number[] terms) => Sum(terms.Length, k => Log(terms[k]));

    public static Number[] Difference(Number[] a, Number[] b) => Value.Zip(a, b, (x, y) => x - y).Items;

    public static Number LogSumExp(Number[] terms)
    {
        if (terms.Length <= 2)
            return terms switch { [var a, var b] => LogSumExp(a, b), [var only] => only, _ => -Infinity };

        // The shift is kept finite, so that infinite terms give an infinite result and not NaN.
        var shift = Detached(Min(Max(terms.Aggregate(Max), double.MinValue), double.MaxValue));
        return shift + Log(Sum(terms.Length, k => Exp(terms[k] - shift)));
    }

    public static Number[] LogSoftmax(Number[] logits)
    {
        var total = LogSumExp(logits);
        return Array.ConvertAll(logits, logit => logit - total);
    }

    public static Number[] Softmax(Number[] logits)
    {
        var shift = Detached(logits.Aggregate((Number)double.MinValue, Max));
        var weights = Array.ConvertAll(logits, logit => Exp(logit - shift));
        var total = Sum(weights);
        return Array.ConvertAll(weights, weight => weight / total);
    }
}
