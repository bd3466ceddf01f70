using System.Numerics;

namespace ActorMcmc;

// Built from +, -, *, / and bit operations alone. They are exactly rounded on every processor, which the library's
// vector functions and the C runtime's scalar ones are not. Fused multiply-add is avoided, since some processors lack it.
public readonly partial struct Real
{
    const double Ln2High = 0.693147180369123816490, Ln2Low = 1.90821492927058770002e-10;

    // Adding 1.5 * 2^52 rounds to an integer, and leaves that integer in the low bits.
    const double Rounder = 6755399441055744.0;
    internal const double SmallestNormal = 2.2250738585072014e-308;

    /// <summary>From here on, Stirling's series is exact to rounding.</summary>
    internal const int MinForSeries = 10;

    /// <summary>e to the power x.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Exp(Real x)
    {
        if (!(Abs(x) < 708).All)
            return ExpAtExtremes(x);
        var rounded = x * (1 / 0.6931471805599453) + Rounder;
        return FromBits(ExpOfRemainder(x, rounded - Rounder).Bits + (rounded.Bits << 52));
    }

    /// <summary>The natural logarithm: -infinity at 0, and NaN below.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Log(Real x) =>
        ((x >= SmallestNormal) & (x <= double.MaxValue)).All ? LogOfPositive(x, 1023) : LogAtExtremes(x);

    /// <summary>log(1 + x), accurate near 0.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Log1P(Real x)
    {
        var sum = 1 + x;
        return Select((sum == 1) | (x == double.PositiveInfinity), x, Log(sum) * (x / (sum - 1)));
    }

    /// <summary>exp(x) - 1, accurate near 0.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real ExpM1(Real x)
    {
        var power = Exp(x);
        return Select(Abs(x) > 0.7, power - 1, Select(power == 1, x, (power - 1) * (x / Log(power))));
    }

    /// <summary>The logarithm to base 10.</summary>
    public static Real Log10(Real x) => Log(x) * 0.4342944819032518;

    /// <summary>x to the power y. A negative x needs a whole y. The relative error is about |y log x| rounding errors.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Pow(Real x, Real y)
    {
        var size = Exp(y * Log(Abs(x)));
        var signed = Select(Floor(y) == y, Select(Floor(y * 0.5) == y * 0.5, size, -size), double.NaN);
        return Select((y == 0) | (x == 1), 1, Select(x < 0, signed, size));
    }

    /// <summary>The hyperbolic tangent.</summary>
    public static Real Tanh(Real x)
    {
        var less = ExpM1(-2 * Abs(x));
        return Select(x < 0, less, -less) / (2 + less);
    }

    /// <summary>1 / (1 + exp(-x)).</summary>
    public static Real Logistic(Real x) => 1 / (1 + Exp(-x));

    /// <summary>log(exp(a) + exp(b)), without overflow.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogSumExp(Real a, Real b)
    {
        var largest = Max(a, b);
        return Select(Abs(largest) == double.PositiveInfinity, largest, largest + Log1P(Exp(-Abs(a - b))));
    }

    /// <summary>The log of the sum of the exponentials, without overflow; -infinity for no terms.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogSumExp(params ReadOnlySpan<Real> terms)
    {
        Real largest = double.NegativeInfinity, sum = 0;
        foreach (var term in terms)
            largest = Max(largest, term);
        foreach (var term in terms)
            sum += ExpOrZero(term - largest);
        return Select(Abs(largest) == double.PositiveInfinity, largest, largest + Log(sum));
    }

    /// <summary>The log of the gamma function, for x of 0 or more; NaN below.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogGamma(Real x)
    {
        // Smaller arguments are raised by the recurrence.
        var small = x < MinForSeries;
        var rising = x;
        for (var i = 1; i < MinForSeries; i++)
            rising *= x + i;
        var z = Select(small, x + MinForSeries, x);
        var result = (z - 0.5) * (Log(z) - 1) + (LogPdf.HalfLog2Pi - 0.5) + StirlingSeries(z) - Log(Select(small, rising, 1));
        return Select(x < 0, double.NaN, result);
    }

    /// <summary>The log of the beta function, for a and b of 0 or more. It keeps its digits where log gammas cancel.</summary>
    public static Real LogBeta(Real a, Real b)
    {
        var isInOrder = a < b;
        Real smaller = Select(isInOrder, a, b), larger = Select(isInOrder, b, a);
        return LogGamma(smaller) - LogPdf.LogGammaRatio(larger, smaller);
    }

    /// <summary>The sine. Its absolute error is about max(1, |x|) rounding errors.</summary>
    public static Real Sin(Real x) => SinCosOfTurns(x * (0.5 / Math.PI)).Sin;

    /// <summary>The cosine. Its absolute error is about max(1, |x|) rounding errors.</summary>
    public static Real Cos(Real x) => SinCosOfTurns(x * (0.5 / Math.PI)).Cos;

    /// <summary>
    /// exp(x) for x below 708, with 0 for NaN and for results under 1e-304. It has no slow path, so it suits weights.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    internal static Real ExpOrZero(Real x)
    {
        var rounded = x * (1 / 0.6931471805599453) + Rounder;
        return Select(x > -700, FromBits(ExpOfRemainder(x, rounded - Rounder).Bits + (rounded.Bits << 52)), 0);
    }

    /// <summary>What log Gamma(z) has beyond (z - 1/2) log z - z + log(2 pi) / 2.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Real StirlingSeries(Real z)
    {
        Real inverse = 1 / z, w = inverse * inverse;
        var tail = 1.0 / 1188 + w * (-691.0 / 360360 + w * (1.0 / 156));
        return inverse * (1.0 / 12 + w * (-1.0 / 360 + w * (1.0 / 1260 + w * (-1.0 / 1680 + w * tail))));
    }

    /// <summary>log(x) for a positive, finite, normal x.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Real LogOfPositive(Real x, double bias = 1023)
    {
        // x = 2^k m with m in [sqrt(1/2), sqrt(2)), and log m = 2 atanh(s) with s = (m - 1) / (m + 1).
        const ulong RootHalf = 0x3FE6A09E667F3BCD;
        var shifted = x.Bits + new Vector<ulong>(0x3FF0000000000000 - RootHalf);
        var exponentPlusTwoToThe52 = Vector.AsVectorDouble((shifted >> 52) | new Vector<ulong>(0x4330000000000000));
        var k = exponentPlusTwoToThe52 - new Vector<double>(4503599627370496.0 + bias);
        var m = Vector.AsVectorDouble((shifted & new Vector<ulong>(0x000FFFFFFFFFFFFF)) + new Vector<ulong>(RootHalf));
        var f = m - Vector<double>.One;
        var s = f / (f + new Vector<double>(2));
        Vector<double> z = s * s, z2 = z * z, z4 = z2 * z2;
        var low = new Vector<double>(2.0 / 3) + z * (2.0 / 5) + z2 * (new Vector<double>(2.0 / 7) + z * (2.0 / 9));
        var high = new Vector<double>(2.0 / 11) + z * (2.0 / 13) + z2 * (new Vector<double>(2.0 / 15) + z * (2.0 / 17));
        var series = z * (low + z4 * (high + z4 * (2.0 / 19)));
        return new(k * Ln2High + (f - (s * (f - series) - k * Ln2Low)));
    }

    /// <summary>The sine and cosine of an angle given in whole turns.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static (Real Sin, Real Cos) SinCosOfTurns(Real turns)
    {
        var rounded = turns.Values * 4 + new Vector<double>(Rounder);
        var r = (turns.Values * 4 - (rounded - new Vector<double>(Rounder))) * (Math.PI / 2);
        Vector<double> z = r * r, z2 = z * z, z4 = z2 * z2;
        var sin = r + r * z * (new Vector<double>(-1.0 / 6) + z * (1.0 / 120)
            + z2 * (new Vector<double>(-1.0 / 5040) + z * (1.0 / 362880))
            + z4 * (new Vector<double>(-1.0 / 39916800) + z * (1.0 / 6227020800) + z2 * (-1.0 / 1307674368000)));
        var cos = Vector<double>.One + z * (new Vector<double>(-0.5) + z * (1.0 / 24)
            + z2 * (new Vector<double>(-1.0 / 720) + z * (1.0 / 40320))
            + z4 * (new Vector<double>(-1.0 / 3628800) + z * (1.0 / 479001600)
                + z2 * (new Vector<double>(-1.0 / 87178291200) + z * (1.0 / 20922789888000))));

        // The two low bits number the quadrant: odd ones swap the functions, and each function is negative in two.
        var quadrant = Vector.AsVectorUInt64(rounded);
        var even = Vector.AsVectorInt64(Vector.Equals(quadrant & Vector<ulong>.One, Vector<ulong>.Zero));
        return (new(Vector.ConditionalSelect(even, sin, cos) ^ Vector.AsVectorDouble(quadrant >> 1 << 63)),
            new(Vector.ConditionalSelect(even, cos, sin) ^ Vector.AsVectorDouble((quadrant + Vector<ulong>.One) >> 1 << 63)));
    }

    // exp(x - k ln 2) by Taylor's series, in pairs of terms so that they are computed side by side.
    [MethodImpl(AggressiveInlining)]
    static Real ExpOfRemainder(Real x, Real k)
    {
        var r = x.Values - k.Values * Ln2High - k.Values * Ln2Low;
        Vector<double> r2 = r * r, r4 = r2 * r2;
        var low = new Vector<double>(1.0 / 2) + r * (1.0 / 6) + r2 * (new Vector<double>(1.0 / 24) + r * (1.0 / 120));
        var middle = new Vector<double>(1.0 / 720) + r * (1.0 / 5040)
            + r2 * (new Vector<double>(1.0 / 40320) + r * (1.0 / 362880));
        var high = new Vector<double>(1.0 / 3628800) + r * (1.0 / 39916800)
            + r2 * (new Vector<double>(1.0 / 479001600) + r * (1.0 / 6227020800));
        return new(Vector<double>.One + (r + r2 * (low + r4 * (middle + r4 * high))));
    }

    // Scaling by a power of two is exact, so ordinary lanes get the same bits here as on the quick path.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real ExpAtExtremes(Real x)
    {
        var clamped = Select(x < -750, -750, Select(x > 710, 710, x));
        var k = clamped * (1 / 0.6931471805599453) + Rounder - Rounder;
        var half = Floor(k * 0.5);
        return ExpOfRemainder(clamped, k) * PowerOfTwo(half) * PowerOfTwo(k - half);
    }

    static Real PowerOfTwo(Real k) => FromBits((k + (Rounder + 1023)).Bits << 52);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real LogAtExtremes(Real x)
    {
        var result = Select(x < SmallestNormal, LogOfPositive(x * 18014398509481984.0, 1023 + 54), LogOfPositive(x));
        result = Select(x == double.PositiveInfinity, x, result);
        return Select(x > 0, result, Select(x == 0, double.NegativeInfinity, double.NaN));
    }
}
