using static ActorMcmc.Real;

namespace ActorMcmc;

/// <summary>Log densities and log probabilities, with every constant included. Each is -infinity outside its support.</summary>
public static partial class LogPdf
{
    internal const double HalfLog2Pi = 0.9189385332046728;
    const double LogPi = 1.1447298858494002;

    // From here on, one correction term of Stirling's series is more exact than a difference of log gammas.
    internal const double MinForStirling = 1e4;

    /// <summary>The normal distribution, by its standard deviation.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Normal(Real x, Real mean, Real sd) => -0.5 * Square((x - mean) / sd) - Log(sd) - HalfLog2Pi;

    /// <summary>The distribution whose log is normal with this mean and standard deviation.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogNormal(Real x, Real mean, Real sd)
    {
        var log = Log(x);
        return Outside(x <= 0, Normal(log, mean, sd) - log);
    }

    /// <summary>Student's t distribution.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real StudentT(Real x, Real degrees, Real location, Real scale) =>
        LogGammaRatio(degrees * 0.5, 0.5) - 0.5 * (Log(degrees) + LogPi) - Log(scale)
        - (degrees + 1) * 0.5 * Log1P(Square((x - location) / scale) / degrees);

    /// <summary>The Cauchy distribution.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Cauchy(Real x, Real location, Real scale) => -Log(scale * (1 + Square((x - location) / scale))) - LogPi;

    /// <summary>The Laplace (double exponential) distribution.</summary>
    public static Real Laplace(Real x, Real location, Real scale) => -Abs(x - location) / scale - Log(2 * scale);

    /// <summary>The uniform distribution on a closed interval.</summary>
    public static Real Uniform(Real x, Real lower, Real upper) =>
        Outside((x < lower) | (x > upper), Select(IsNaN(x), x, -Log(upper - lower)));

    /// <summary>The exponential distribution, by its rate.</summary>
    public static Real Exponential(Real x, Real rate) => Outside(x < 0, Log(rate) - rate * x);

    /// <summary>The gamma distribution, by its shape and rate.</summary>
    public static Real Gamma(Real x, Real shape, Real rate) =>
        Outside(x < 0, shape * Log(rate) - LogGamma(shape) + TimesLog(shape - 1, x) - rate * x);

    /// <summary>The inverse gamma distribution, by its shape and scale.</summary>
    public static Real InverseGamma(Real x, Real shape, Real scale) =>
        Outside(x <= 0, shape * Log(scale) - LogGamma(shape) - (shape + 1) * Log(x) - scale / x);

    /// <summary>The beta distribution.</summary>
    public static Real Beta(Real x, Real a, Real b) =>
        Outside((x < 0) | (x > 1), LogGamma(a + b) - LogGamma(a) - LogGamma(b) + TimesLog(a - 1, x) + TimesLog(b - 1, 1 - x));

    /// <summary>The Poisson distribution, by its mean.</summary>
    public static Real Poisson(Real count, Real mean) => Outside(count < 0, TimesLog(count, mean) - mean - LogGamma(count + 1));

    /// <summary>The negative binomial distribution, whose variance is mean + mean^2 / size.</summary>
    public static Real NegativeBinomial(Real count, Real mean, Real size) =>
        Outside(count < 0,
            LogGammaRatio(size, count) - LogGamma(count + 1)
            - size * Log1P(mean / size) + TimesLog(count, mean / (size + mean)));

    /// <summary>The binomial distribution.</summary>
    public static Real Binomial(Real successes, Real trials, Real probability) =>
        Outside((successes < 0) | (successes > trials),
            LogGamma(trials + 1) - LogGamma(successes + 1) - LogGamma(trials - successes + 1)
            + TimesLog(successes, probability) + TimesLog(trials - successes, 1 - probability));

    /// <summary>The Bernoulli distribution of a 0 or a 1, by the log odds of a 1.</summary>
    public static Real BernoulliLogit(Real outcome, Real logOdds) =>
        Select(IsNaN(outcome), outcome, -LogSumExp(0, Select(outcome == 0, logOdds, -logOdds)));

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

    static Real Outside(Mask outside, Real inside) => Select(outside, double.NegativeInfinity, inside);

    // 0 times the log of 0 is 0 here, but a NaN stays one.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    internal static Real TimesLog(Real factor, Real x) => Select((factor == 0) & !IsNaN(x), 0, factor * Log(x));
}
