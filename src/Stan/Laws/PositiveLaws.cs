using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.Rule;

namespace ActorMcmc.Stan;

/// <summary>The laws of a number that has a lower bound.</summary>
static class PositiveLaws
{
    public static readonly Law[] All =
    [
        new("lognormal", NotNegative, ("mu", Finite), ("sigma", Positive))
        {
            LogDensity = (y, mu, sigma, _) => y.Is(0) ? -Infinity : ContinuousLaws.Normal(Log(y), mu, sigma) - Log(y),
            LogBelow = (y, mu, sigma, _) => NormalLogCdf((Log(y) - mu) / sigma),
            LogAbove = (y, mu, sigma, _) => NormalLogCdf((mu - Log(y)) / sigma),
            Draw = (draws, mu, sigma, _) => Scalar.Exp(mu + sigma * draws.Normal()),
        },
        new("exponential", NotNegative, ("beta", Positive))
        {
            LogDensity = (y, beta, _, _) => Log(beta) - beta * y,
            LogBelow = (y, beta, _, _) => Log1MExp(-beta * y),
            LogAbove = (y, beta, _, _) => -beta * y,
            Draw = (draws, beta, _, _) => draws.Exponential() / beta,
        },
        Gamma("gamma", (alpha, beta) => (alpha, beta), ("alpha", Positive), ("beta", Positive)),
        Gamma("chi_square", (nu, _) => (0.5 * nu, 0.5), ("nu", Positive)),
        InverseGamma("inv_gamma", (alpha, beta) => (alpha, beta), ("alpha", Positive), ("beta", Positive)),
        InverseGamma("inv_chi_square", (nu, _) => (0.5 * nu, 0.5), ("nu", Positive)),
        InverseGamma("scaled_inv_chi_square", (nu, s) => (0.5 * nu, 0.5 * nu * Square(s)), ("nu", Positive), ("s", Positive)),
        new("weibull", NotNegative, ("alpha", Positive), ("sigma", Positive))
        {
            LogDensity = (y, alpha, sigma, _) =>
                Log(alpha) - alpha * Log(sigma) + TimesLog(alpha - 1, y) - PowerOfRatio(y, sigma, alpha),
            LogBelow = (y, alpha, sigma, _) => Log1MExp(-PowerOfRatio(y, sigma, alpha)),
            LogAbove = (y, alpha, sigma, _) => -PowerOfRatio(y, sigma, alpha),
            Draw = (draws, alpha, sigma, _) => sigma * Pow(draws.Exponential(), 1 / alpha).Known,
        },
        new("frechet", Positive, ("alpha", Positive), ("sigma", Positive))
        {
            LogDensity = (y, alpha, sigma, _) =>
                Log(alpha) + alpha * Log(sigma) - (alpha + 1) * Log(y) - PowerOfRatio(sigma, y, alpha),
            LogBelow = (y, alpha, sigma, _) => -PowerOfRatio(sigma, y, alpha),
            LogAbove = (y, alpha, sigma, _) => Log1MExp(-PowerOfRatio(sigma, y, alpha)),
            Draw = (draws, alpha, sigma, _) => sigma * Pow(draws.Exponential(), -1 / alpha).Known,
        },
        new("rayleigh", NotNegative, ("sigma", Positive))
        {
            LogDensity = (y, sigma, _, _) => Log(y) - 2 * Log(sigma) - 0.5 * Square(y / sigma),
            LogBelow = (y, sigma, _, _) => Log1MExp(-0.5 * Square(y / sigma)),
            LogAbove = (y, sigma, _, _) => -0.5 * Square(y / sigma),
            Draw = (draws, sigma, _, _) => sigma * Math.Sqrt(2 * draws.Exponential()),
        },
        new("loglogistic", Positive, ("alpha", Positive), ("beta", Positive))
        {
            LogDensity = (y, alpha, beta, _) =>
                Log(beta) - Log(y) + LogLogistic(beta * Log(y / alpha)) - Softplus(beta * Log(y / alpha)),
            Draw = (draws, alpha, beta, _) => alpha * Exp(Logit(draws.Uniform()) / beta).Known,
        },
        new("pareto", NotNegative, ("y_min", Positive), ("alpha", Positive))
        {
            LogDensity = (y, least, alpha, _) => (y < least).Select(-Infinity, Log(alpha) - Log(y) + alpha * Log(least / y)),
            LogBelow = (y, least, alpha, _) => (y < least).Select(-Infinity, Log1MExp(alpha * Log(least / y))),
            LogAbove = (y, least, alpha, _) => (y < least).Select(0, alpha * Log(least / y)),
            Draw = (draws, least, alpha, _) => least * Scalar.Exp(draws.Exponential() / alpha),
        },
        new("pareto_type_2", Any, ("mu", Finite), ("lambda", Positive), ("alpha", Positive))
        {
            LogDensity = (y, mu, lambda, alpha) => Log(alpha) - Log(lambda) - (alpha + 1) * Log1P(Excess(y, mu) / lambda),
            LogBelow = (y, mu, lambda, alpha) => Log1MExp(Pareto2LogAbove(y, mu, lambda, alpha)),
            LogAbove = Pareto2LogAbove,
            Draw = (draws, mu, lambda, alpha) => mu + lambda * ExpM1(draws.Exponential() / alpha).Known,
        },
    ];

    delegate (Number Shape, Number Rate) AsGamma(Number first, Number second);

    static Law Gamma(string name, AsGamma asGamma, params (string, Rule)[] rules) => new(name, NotNegative, rules)
    {
        LogDensity = With(asGamma, (y, shape, rate) => shape * Log(rate) - LogGamma(shape) + TimesLog(shape - 1, y) - rate * y),
        LogBelow = With(asGamma, (y, shape, rate) => LogLowerGamma(shape, rate * y)),
        LogAbove = With(asGamma, (y, shape, rate) => LogUpperGamma(shape, rate * y)),
        Draw = (draws, first, second, _) => DrawGamma(draws, asGamma(first, second)),
    };

    // The shape and the rate are those of the outcome's reciprocal.
    static Law InverseGamma(string name, AsGamma asGamma, params (string, Rule)[] rules) => new(name, NotNegative, rules)
    {
        LogDensity = With(asGamma, (y, shape, rate) =>
            y.Is(0) ? -Infinity : shape * Log(rate) - LogGamma(shape) - (shape + 1) * Log(y) - rate / y),
        LogBelow = With(asGamma, (y, shape, rate) => LogUpperGamma(shape, rate / y)),
        LogAbove = With(asGamma, (y, shape, rate) => LogLowerGamma(shape, rate / y)),
        Draw = (draws, first, second, _) => 1 / DrawGamma(draws, asGamma(first, second)),
    };

    static Formula With(AsGamma asGamma, Func<Number, Number, Number, Number> formula) => (y, first, second, _) =>
    {
        var (shape, rate) = asGamma(first, second);
        return formula(y, shape, rate);
    };

    static double DrawGamma(Draws draws, (Number Shape, Number Rate) law) => draws.Gamma(law.Shape.Known) / law.Rate.Known;

    // As a difference of logs, of which the datum's is known and the scale's is often shared.
    static Number PowerOfRatio(Number top, Number bottom, Number power) => top.Is(0) ? 0 : Exp(power * (Log(top) - Log(bottom)));

    // Stan rejects a negative outcome here, though not in the density.
    static Number Pareto2LogAbove(Number y, Number mu, Number lambda, Number alpha)
    {
        NotNegative.Check(y, "pareto_type_2's outcome");
        return -alpha * Log1P(Excess(y, mu) / lambda);
    }

    static Number Excess(Number y, Number mu)
    {
        var excess = y - mu;
        NotNegative.Check(excess, "pareto_type_2's outcome less mu");
        return excess;
    }
}
