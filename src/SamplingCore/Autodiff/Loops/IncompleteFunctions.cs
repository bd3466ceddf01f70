using System.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The logs of the regularised incomplete gamma and beta functions, with their derivatives. Each is a power, which all lanes
/// compute together, times a series or continued fraction for the smaller tail, which each lane sums for as long as it needs.
/// </summary>
static class IncompleteFunctions
{
    // The terms needed grow as the root of the shapes, so this many serve shapes of up to about 1e8. Past that the result is NaN.
    const int MaxTerms = 100_000;

    const double Tolerance = 1e-15;

    /// <summary>The log of the mass that a gamma law of rate 1 has below x, or above it.</summary>
    public static Real LogGammaTail(Real shape, Real x, bool isUpper, out Real byShape, out Real byX)
    {
        var isBelowMiddle = x < shape + 1;
        var sum = EachLane(shape, 0, x, static (a, _, x) => x < a + 1 ? GammaSeries(a, x) : GammaFraction(a, x));
        var logPower = shape * Log(x) - x - LogGamma(shape);
        var logTail = Select(x == double.PositiveInfinity, double.NegativeInfinity, logPower + Log(sum.Value));
        var result = Wanted(logTail, isUpper ? !isBelowMiddle : isBelowMiddle, out var byLogTail);
        byShape = byLogTail * (Log(x) - Slopes.Digamma(shape) + sum.ByA / sum.Value);
        byX = (isUpper ? -1 : 1) * Exp(logPower - result) / x;
        return result;
    }

    /// <summary>The log of the mass that a beta law has below x. The logit of x keeps the digits of both x and 1 - x.</summary>
    public static Real LogBetaTail(Real a, Real b, Real logit, out Real byA, out Real byB, out Real byLogit)
    {
        Real logX = -LogSumExp(0, -logit), logRest = -LogSumExp(0, logit);
        var isLow = Exp(logX) * (a + b + 2) < a + 1;
        var sum = EachLane(Select(isLow, a, b), Select(isLow, b, a), Exp(Select(isLow, logX, logRest)), BetaFraction);
        var logPower = a * logX + b * logRest - LogBeta(a, b);
        var result = Wanted(logPower + Log(sum.Value), isLow, out var byLogTail);
        var ofTotal = Slopes.Digamma(a + b);
        byA = byLogTail * (logX - Slopes.Digamma(a) + ofTotal + Select(isLow, sum.ByA, sum.ByB) / sum.Value);
        byB = byLogTail * (logRest - Slopes.Digamma(b) + ofTotal + Select(isLow, sum.ByB, sum.ByA) / sum.Value);
        byLogit = Exp(logPower - result);
        return result;
    }

    // The log of the tail that was summed, or of the rest.
    static Real Wanted(Real logTail, Mask isWanted, out Real slope)
    {
        var tail = Exp(logTail);
        slope = Select(isWanted, 1, -tail / (1 - tail));
        return Select(isWanted, logTail, Log1P(-tail));
    }

    static (Real Value, Real ByA, Real ByB) EachLane(Real a, Real b, Real x, Func<double, double, double, Dual> function)
    {
        Span<double> values = stackalloc double[Lanes], byA = stackalloc double[Lanes], byB = stackalloc double[Lanes];
        for (var i = 0; i < Lanes; i++)
        {
            var isRepeat = i > 0 && (a[i], b[i], x[i]) == (a[0], b[0], x[0]);
            (values[i], byA[i], byB[i]) = isRepeat ? new(values[0], byA[0], byB[0]) : function(a[i], b[i], x[i]);
        }
        return (new(new Vector<double>(values)), new(new Vector<double>(byA)), new(new Vector<double>(byB)));
    }

    // 1 / a + x / (a (a + 1)) + x^2 / (a (a + 1) (a + 2)) + ...
    static Dual GammaSeries(double shape, double x)
    {
        var a = new Dual(shape, 1, 0);
        Dual term = 1 / a, sum = term;
        for (var n = 1; n < MaxTerms; n++)
        {
            term *= x / (a + n);
            sum += term;
            if (!(term.Size > Tolerance * sum.Size))
                return sum;
        }
        return double.NaN;
    }

    // 1 / (x + 1 - a - 1 (1 - a) / (x + 3 - a - 2 (2 - a) / ...))
    static Dual GammaFraction(double shape, double x)
    {
        var a = new Dual(shape, 1, 0);
        var fraction = new Fraction(x + 1 - a);
        for (var n = 1; n < MaxTerms; n++)
            if (fraction.Extend(n * (a - n), x + (2 * n + 1) - a))
                return 1 / fraction.Value;
        return double.NaN;
    }

    // 1 / (a (1 + d1 / (1 + d2 / ...))), as in the Digital Library of Mathematical Functions, 8.17.22.
    static Dual BetaFraction(double first, double second, double x)
    {
        Dual a = new(first, 1, 0), b = new(second, 0, 1);
        var fraction = new Fraction(1);
        for (var m = 0; m < MaxTerms; m++)
        {
            var odd = (a + m) * (a + b + m) * -x / ((a + 2 * m) * (a + (2 * m + 1)));
            var even = (m + 1) * (b - (m + 1)) * x / ((a + (2 * m + 1)) * (a + (2 * m + 2)));
            if (fraction.Extend(odd, 1) & fraction.Extend(even, 1))
                return 1 / (a * fraction.Value);
        }
        return double.NaN;
    }

    // A continued fraction, evaluated forwards by Lentz's method.
    struct Fraction(Dual start)
    {
        Dual numeratorRatio = start, denominatorRatio = 0;

        public Dual Value { get; private set; } = start;

        // True once a further level changes nothing, or the value is NaN.
        public bool Extend(Dual numerator, Dual denominator)
        {
            numeratorRatio = denominator + numerator / numeratorRatio;
            denominatorRatio = 1 / (denominator + numerator * denominatorRatio);
            var change = numeratorRatio * denominatorRatio;
            Value *= change;
            return !((change - 1).Size > Tolerance * numeratorRatio.Size * denominatorRatio.Size);
        }
    }

    // A number with its derivatives by two shapes.
    readonly record struct Dual(double Value, double ByA, double ByB)
    {
        public double Size => Math.Abs(Value) + Math.Abs(ByA) + Math.Abs(ByB);

        public static implicit operator Dual(double value) => new(value, 0, 0);

        public static Dual operator +(Dual x, Dual y) => new(x.Value + y.Value, x.ByA + y.ByA, x.ByB + y.ByB);

        public static Dual operator -(Dual x, Dual y) => new(x.Value - y.Value, x.ByA - y.ByA, x.ByB - y.ByB);

        public static Dual operator *(Dual x, Dual y) =>
            new(x.Value * y.Value, x.ByA * y.Value + x.Value * y.ByA, x.ByB * y.Value + x.Value * y.ByB);

        public static Dual operator /(Dual x, Dual y)
        {
            var inverse = 1 / y.Value;
            var quotient = x.Value * inverse;
            return new(quotient, (x.ByA - quotient * y.ByA) * inverse, (x.ByB - quotient * y.ByB) * inverse);
        }
    }
}
