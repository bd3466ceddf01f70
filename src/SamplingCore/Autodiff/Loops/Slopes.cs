using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Each function's value, with its derivative by each argument. The generated loops call them by name.</summary>
static class Slopes
{
    // 1 / sqrt(2 pi)
    const double NormalPeak = 0.3989422804014327;

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Abs(Real x, out Real slope)
    {
        slope = Select(x < 0, -1, Select(x > 0, 1, 0));
        return Real.Abs(x);
    }

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Min(Real a, Real b, out Real byA, out Real byB)
    {
        byA = Select(a <= b, 1, 0);
        byB = 1 - byA;
        return Real.Min(a, b);
    }

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Max(Real a, Real b, out Real byA, out Real byB)
    {
        byA = Select(a >= b, 1, 0);
        byB = 1 - byA;
        return Real.Max(a, b);
    }

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Sqrt(Real x, out Real slope)
    {
        var root = Real.Sqrt(x);
        slope = 0.5 / root;
        return root;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Exp(Real x, out Real slope) => slope = Real.Exp(x);

    [MethodImpl(AggressiveOptimization)]
    public static Real Log(Real x, out Real slope)
    {
        slope = 1 / x;
        return Real.Log(x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Log1P(Real x, out Real slope)
    {
        slope = 1 / (1 + x);
        return Real.Log1P(x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real ExpM1(Real x, out Real slope)
    {
        slope = Real.Exp(x);
        return Real.ExpM1(x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Pow(Real x, Real y, out Real byX, out Real byY)
    {
        var power = Real.Pow(x, y);
        var lowerPower = power / x;
        if ((x == 0).Any)
            lowerPower = Select(x == 0, Real.Pow(x, y - 1), lowerPower);
        byX = Select(y == 0, 0, y * lowerPower);
        byY = Select(power == 0, 0, power * Real.Log(Real.Abs(x)));
        return power;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Tanh(Real x, out Real slope)
    {
        var tanh = Real.Tanh(x);
        slope = 1 - tanh * tanh;
        return tanh;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Logistic(Real x, out Real slope)
    {
        var odds = Real.Exp(-x);
        var share = 1 / (1 + odds);
        slope = share * Select(x < 0, 1 - share, odds * share);
        return share;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Softplus(Real x, out Real slope) => LogSumExp(x, 0, out slope, out _);

    /// <summary>log(1 + exp(x)) is the result plus the log of the factor, which lies from 1 to 2.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real SoftplusInParts(Real x, out Real slope, out Real factor)
    {
        var ratio = ExpOrZero(-Real.Abs(x));
        var isNegative = x < 0;
        factor = 1 + ratio;
        slope = Select(isNegative, ratio, 1) / (1 + ratio);
        return Select(isNegative, 0, x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real LogSumExp(Real a, Real b, out Real byA, out Real byB)
    {
        var ratio = ExpOrZero(-Real.Abs(a - b));
        var sum = 1 + ratio;
        var largerShare = 1 / sum;
        var smallerShare = ratio * largerShare;
        byA = Select(a < b, smallerShare, largerShare);
        byB = Select(a < b, largerShare, smallerShare);

        // The last term gives back what the sum lost to rounding.
        return Real.Max(a, b) + (LogOfPositive(sum) + (ratio - (sum - 1)) * largerShare);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real LogGamma(Real x, out Real slope)
    {
        slope = Digamma(x);
        return Real.LogGamma(x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real LogGammaRatio(Real a, Real b, out Real byA, out Real byB)
    {
        byB = Digamma(a + b);
        byA = byB - Digamma(a);

        // For a large a the difference would be mostly rounding error.
        var isLarge = a > LogPdf.MinForStirling;
        if (isLarge.Any)
            byA = Select(isLarge, Real.Log1P(b / a) + b / (a * (a + b)) * (0.5 + (1 / a + 1 / (a + b)) / 12), byA);
        return LogPdf.LogGammaRatio(a, b);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real TimesLog(Real factor, Real x, out Real byFactor, out Real byX)
    {
        byFactor = Real.Log(x);
        byX = Select(factor == 0, 0, factor / x);
        return Select((factor == 0) & !IsNaN(x), 0, factor * byFactor);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Sin(Real x, out Real slope)
    {
        (var sin, slope) = SinCosOfTurns(x * (0.5 / Math.PI));
        return sin;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Cos(Real x, out Real slope)
    {
        var sin = Sin(x, out var cos);
        slope = -sin;
        return cos;
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real Atan2(Real y, Real x, out Real byY, out Real byX)
    {
        var inverse = 1 / (x * x + y * y);
        byY = x * inverse;
        byX = -y * inverse;
        return Real.Atan2(y, x);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real NormalCdf(Real z, out Real slope)
    {
        var bell = Real.Exp(-0.5 * z * z);
        var tail = ScaledNormalTail(Real.Abs(z)) * bell;
        slope = NormalPeak * bell;
        return Select(z < 0, tail, 1 - tail);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real NormalLogCdf(Real z, out Real slope)
    {
        // In the lower tail the bell cancels from the slope, so its underflow does no harm.
        var exponent = -0.5 * z * z;
        var bell = ExpOrZero(exponent);
        var scaled = ScaledNormalTail(Real.Abs(z));
        var mass = Select(z < 0, scaled, 1 - scaled * bell);
        slope = NormalPeak * Select(z < 0, 1, bell) / mass;

        // In the upper tail, the last term gives back what the mass lost to rounding.
        return Real.Log(mass) + Select(z < 0, exponent, 1 - mass - scaled * bell);
    }

    [MethodImpl(AggressiveOptimization)]
    public static Real LogAbsGamma(Real x, out Real slope)
    {
        slope = Digamma(x);
        if ((x < 0).Any)
        {
            var (sin, cos) = SinCosOfTurns(x * 0.5);
            slope = Select(x < 0, Digamma(1 - x) - Math.PI * cos / sin, slope);
        }
        return BareValues.LogAbsGamma(x);
    }

    public static Real LogLowerGamma(Real shape, Real x, out Real byShape, out Real byX) =>
        IncompleteFunctions.LogGammaTail(shape, x, isUpper: false, out byShape, out byX);

    public static Real LogUpperGamma(Real shape, Real x, out Real byShape, out Real byX) =>
        IncompleteFunctions.LogGammaTail(shape, x, isUpper: true, out byShape, out byX);

    public static Real LogIncompleteBeta(Real a, Real b, Real logit, out Real byA, out Real byB, out Real byLogit) =>
        IncompleteFunctions.LogBetaTail(a, b, logit, out byA, out byB, out byLogit);

    /// <summary>The derivative of LogGamma, by the same means: the series from 10 on, and the recurrence below.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public static Real Digamma(Real x)
    {
        const int SeriesFrom = 10;
        Real rising = x, risingSlope = 1;
        for (var i = 1; i < SeriesFrom; i++)
        {
            risingSlope = risingSlope * (x + i) + rising;
            rising *= x + i;
        }
        var isSmall = x < SeriesFrom;
        var z = Select(isSmall, x + SeriesFrom, x);
        Real inverse = 1 / z, w = inverse * inverse;
        var tail = 1.0 / 132 + w * (-691.0 / 32760 + w * (1.0 / 12));
        var series = w * (1.0 / 12 + w * (-1.0 / 120 + w * (1.0 / 252 + w * (-1.0 / 240 + w * tail))));
        return Real.Log(z) - 0.5 * inverse - series - Select(isSmall, risingSlope / rising, 0);
    }
}
