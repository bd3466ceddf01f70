using ActorMcmc.SamplingCore.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc;

/// <summary>
/// Log densities and log probabilities, with every constant included. Each is -infinity outside its support, and where a
/// parameter is out of its range, as a negative scale is. Otherwise a NaN argument gives NaN. Counts may be fractional.
/// </summary>
// Each function tries the textbook's formula. Only where that is unsound does it check its arguments and take a slower one.
// Stored runs follow the derivatives of these formulas, so the order of their operations must not change.
public static partial class LogPdf
{
    internal const double HalfLog2Pi = 0.9189385332046728, LogPi = 1.1447298858494002;

    // From here on, one correction term of Stirling's series is more exact than a difference of log gammas.
    internal const double MinForStirling = 1e4;

    // Up to this count or shape, the terms that cancel in a textbook's formula leave an error of about 1e-9.
    const double MaxOrdinarySize = 5e5;

    /// <summary>The normal distribution, by its standard deviation.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Normal(Real x, Real mean, Real sd)
    {
        var usual = UsualNormal(x, mean, sd);
        return IsSound(usual).All ? usual : RestrictedNormal(x, mean, sd);
    }

    /// <summary>The distribution whose log is normal with this mean and standard deviation.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogNormal(Real x, Real mean, Real sd)
    {
        var log = Log(x);
        var usual = Outside(x <= 0, UsualNormal(log, mean, sd) - log);
        return IsSound(usual).All ? usual : Domains.LogNormal(x, mean, sd).Restrict(usual);
    }

    /// <summary>Student's t distribution.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real StudentT(Real x, Real degrees, Real location, Real scale)
    {
        var peak = LogGammaRatio(degrees * 0.5, 0.5) - 0.5 * (Log(degrees) + LogPi) - Log(scale);
        var usual = peak - (degrees + 1) * 0.5 * Log1P(Square((x - location) / scale) / degrees);
        var isSound = IsSound(usual);
        if (isSound.All)
            return usual;
        var extreme = peak - ExtremeLogPdf.FallOfStudentT(x - location, degrees, scale);
        return Domains.StudentT(x, degrees, location, scale).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The Cauchy distribution.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Cauchy(Real x, Real location, Real scale)
    {
        var usual = -Log(scale * (1 + Square((x - location) / scale))) - LogPi;
        var isSound = IsSound(usual);
        if (isSound.All)
            return usual;
        var extreme = -Log(scale) - LogPi - ExtremeLogPdf.FallOfStudentT(x - location, degrees: 1, scale);
        return Domains.LocationAndScale(nameof(Cauchy), x, location, scale).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The Laplace (double exponential) distribution.</summary>
    public static Real Laplace(Real x, Real location, Real scale)
    {
        var usual = -Abs(x - location) / scale - Log(2 * scale);
        return IsSound(usual).All ? usual : Domains.LocationAndScale(nameof(Laplace), x, location, scale).Restrict(usual);
    }

    /// <summary>The uniform distribution on a closed interval.</summary>
    public static Real Uniform(Real x, Real lower, Real upper)
    {
        var usual = Outside((x < lower) | (x > upper), Select(IsNaN(x), x, -Log(upper - lower)));
        return IsSound(usual).All ? usual : Domains.Uniform(x, lower, upper).Restrict(usual);
    }

    /// <summary>The exponential distribution, by its rate.</summary>
    public static Real Exponential(Real x, Real rate)
    {
        var usual = Outside(x < 0, Log(rate) - rate * x);
        return IsSound(usual).All ? usual : Domains.Exponential(x, rate).Restrict(usual);
    }

    /// <summary>The gamma distribution, by its shape and rate.</summary>
    public static Real Gamma(Real x, Real shape, Real rate)
    {
        var usual = Outside(x < 0, shape * Log(rate) - LogGamma(shape) + TimesLog(shape - 1, x) - rate * x);
        var isSound = IsSound(usual, unless: IsLarge(shape));
        if (isSound.All)
            return usual;
        return Domains.Gamma(x, shape, rate).Restrict(Select(isSound, usual, ExtremeLogPdf.Gamma(x, shape, rate)));
    }

    /// <summary>The inverse gamma distribution, by its shape and scale.</summary>
    public static Real InverseGamma(Real x, Real shape, Real scale)
    {
        var usual = Outside(x <= 0, shape * Log(scale) - LogGamma(shape) - (shape + 1) * Log(x) - scale / x);
        var isSound = IsSound(usual, unless: IsLarge(shape));
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.InverseGamma(x, shape, scale);
        return Domains.InverseGamma(x, shape, scale).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The beta distribution.</summary>
    public static Real Beta(Real x, Real a, Real b)
    {
        var usual = Outside((x < 0) | (x > 1),
            LogGamma(a + b) - LogGamma(a) - LogGamma(b) + TimesLog(a - 1, x) + TimesLog(b - 1, 1 - x));
        var isSound = IsSound(usual, unless: IsLarge(a) | IsLarge(b));
        if (isSound.All)
            return usual;
        return Domains.Beta(x, a, b).Restrict(Select(isSound, usual, ExtremeLogPdf.Beta(x, a, b)));
    }

    // log Gamma(a + b) - log Gamma(a). At a huge a, which a wide search tries, their rounding errors would pass for a peak.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    internal static Real LogGammaRatio(Real a, Real b)
    {
        var direct = LogGamma(a + b) - LogGamma(a);
        var isLarge = a > MinForStirling;
        if (!isLarge.Any)
            return direct;
        var stirling = (a - 0.5) * Log1P(b / a) + b * (Log(a + b) - 1) - b / (12 * a * (a + b));
        return Select(isLarge, stirling, direct);
    }

    // 0 times the log of 0 is 0 here, but a NaN stays one.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    internal static Real TimesLog(Real factor, Real x) => Select((factor == 0) & !IsNaN(x), 0, factor * Log(x));

    // The Recorder has its own form of this and of each test that may be given to it, so that a trace holds only usual formulas.
    [MethodImpl(AggressiveInlining)]
    static Mask IsSound(Real usual, Mask unless = default) => IsFinite(usual) & !unless;

    static Mask IsLarge(Real size) => size > MaxOrdinarySize;

    static Mask IsBeyond(Real x, double lower, double upper) => (x < lower) | (x > upper);

    // Digits are lost in such a way only at arguments that no posterior has, so a trace need not look.
    static Mask IsSubnormal(Real x) => (x > 0) & (x < SmallestNormal);

    static Real Outside(Mask outside, Real inside) => Select(outside, double.NegativeInfinity, inside);

    // Apart, so that the loop of a model holds one call that it seldom makes.
    [MethodImpl(NoInlining)]
    static Real RestrictedNormal(Real x, Real mean, Real sd) => Domains.Normal(x, mean, sd).Restrict(UsualNormal(x, mean, sd));

    [MethodImpl(AggressiveInlining)]
    static Real UsualNormal(Real x, Real mean, Real sd) => -0.5 * Square((x - mean) / sd) - Log(sd) - HalfLog2Pi;
}
