using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>Special functions as fixed formulas of the elementary ones, so that the trace gives their derivatives.</summary>
static class SpecialFunctions
{
    // Each of Newton's steps doubles the digits of a start that has three.
    const int NewtonSteps = 3;

    // On either side of this argument, so many terms of the power series and of the asymptotic one are exact to rounding.
    const int BesselMiddle = 20, BesselTerms = 40, BesselAsymptoticTerms = 20;

    // Gauss and Legendre's rule with this many points integrates Owen's T to rounding, for h up to about 15.
    const int OwenPoints = 32;

    static readonly (double Node, double Weight)[] OwenRule = GaussLegendre(OwenPoints);

    /// <summary>The standard normal's quantile.</summary>
    public static Number NormalQuantile(Number p)
    {
        // The start is 26.2.23 of Abramowitz and Stegun. Only the last step carries a derivative, which is then exact.
        var isLow = p < 0.5;
        var logTail = Log(isLow.Select(p, 1 - p));
        var t = Sqrt(-2 * logTail);
        var z = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
        for (var step = 0; step < NewtonSteps; step++)
        {
            z = Detached(z);
            var logCdf = NormalLogCdf(z);
            z -= (logCdf - logTail) * Exp(logCdf + 0.5 * Square(z) + HalfLog2Pi);
        }
        z = logTail.IsEqualTo(-Infinity).Select(-Infinity, z);
        return isLow.Select(z, -z);
    }

    /// <summary>The log of the modified Bessel function of the first kind and order 0, for x of 0 or more.</summary>
    public static Number LogBesselI0(Number x)
    {
        Number series = 1, asymptotic = 1;
        var quarterSquare = Square(x) / 4;
        for (var k = BesselTerms; k > 0; k--)
            series = 1 + series * quarterSquare / (k * k);
        var inverse = 1 / x;
        for (var k = BesselAsymptoticTerms; k > 0; k--)
            asymptotic = 1 + asymptotic * inverse * ((2 * k - 1) * (2 * k - 1) / (8.0 * k));
        return (x < BesselMiddle).Select(Log(series), x - HalfLog2Pi - 0.5 * Log(x) + Log(asymptotic));
    }

    /// <summary>The integral from 0 to a of exp(-h^2 (1 + x^2) / 2) / (2 pi (1 + x^2)).</summary>
    public static Number OwensT(Number h, Number a)
    {
        // A slope over 1 is turned into its inverse, for which the integrand is smooth.
        var slope = (a < 0).Select(-a, a);
        var isSteep = slope > 1;
        var height = isSteep.Select(slope * h, h);
        var limit = isSteep.Select(1 / slope, slope);
        var integral = limit / Math.Tau * Sum(OwenPoints, k =>
        {
            var stretch = 1 + Square(limit * OwenRule[k].Node);
            return OwenRule[k].Weight * Exp(-0.5 * Square(height) * stretch) / stretch;
        });
        Number beyond = NormalCdf(-Abs(h)), beyondSteep = NormalCdf(-Abs(height));
        var result = isSteep.Select(0.5 * (beyond + beyondSteep) - beyond * beyondSteep - integral, integral);
        return (a < 0).Select(-result, result);
    }

    public static Number LogMultivariateGamma(int dimension, Number x) =>
        dimension * (dimension - 1) / 4.0 * LogPi + Sum(dimension, j => LogGamma(x - j / 2.0));

    /// <summary>The gamma function, which is exact at small whole numbers.</summary>
    public static Number Gamma(Number x)
    {
        const int MaxFiniteArgument = 171;
        if (!x.IsTraced && double.IsInteger(x.Known) && x.Known is > 0 and <= MaxFiniteArgument)
            return Enumerable.Range(1, x.Whole - 1).Aggregate(1.0, (product, k) => product * k);
        var isNegative = (x < 0) & (x * 0.5 - Floor(x * 0.5) > 0.5);
        return isNegative.Select(-1, 1) * Exp(Number.Apply(Operation.LogAbsGamma, x));
    }

    // On the interval from 0 to 1. The nodes are the roots of Legendre's polynomial, by Newton's method.
    static (double Node, double Weight)[] GaussLegendre(int count) => [.. Enumerable.Range(0, count).Select(i =>
    {
        const int Steps = 8;
        var x = Cos(Math.PI * (i + 0.75) / (count + 0.5)).Known;
        var slope = 0.0;
        for (var step = 0; step < Steps; step++)
        {
            double before = 1, value = x;
            for (var n = 2; n <= count; n++)
                (before, value) = (value, ((2 * n - 1) * x * value - (n - 1) * before) / n);
            slope = count * (x * value - before) / (x * x - 1);
            x -= value / slope;
        }
        return ((1 + x) / 2, 1 / ((1 - x * x) * slope * slope));
    })];
}
