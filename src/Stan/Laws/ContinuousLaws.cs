using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.Rule;

namespace ActorMcmc.Stan;

/// <summary>The laws of a number on the whole line, on an interval, or on a circle.</summary>
static class ContinuousLaws
{
    static readonly Rule Share = new(double.Epsilon, Math.BitDecrement(1), "between 0 and 1");

    public static readonly Law[] All =
    [
        new("std_normal", Any)
        {
            LogDensity = (y, _, _, _) => StandardNormal(y),
            LogBelow = (y, _, _, _) => NormalLogCdf(y),
            LogAbove = (y, _, _, _) => NormalLogCdf(-y),
            Draw = (draws, _, _, _) => draws.Normal(),
        },
        Symmetric("normal", StandardNormal, NormalLogCdf, draws => draws.Normal()),
        Symmetric(
            "cauchy",
            logDensity: z => -LogPi - Log1P(Square(z)),
            logBelow: z => Log(Atan2(1, -z)) - LogPi,
            draws => draws.Normal() / draws.Normal()),
        Symmetric(
            "double_exponential",
            logDensity: z => -Log2 - Abs(z),
            logBelow: z => (z < 0).Select(z - Log2, Log1P(-0.5 * Exp(-z))),
            draws => draws.Exponential() - draws.Exponential()),
        Symmetric("logistic", z => -Softplus(z) - Softplus(-z), LogLogistic, draws => Logit(draws.Uniform()).Known),
        new("student_t", Any, ("nu", Positive), ("mu", Finite), ("sigma", Positive))
        {
            LogDensity = (y, nu, mu, sigma) => LogGammaRatio(0.5 * nu, 0.5) - 0.5 * (Log(nu) + LogPi) - Log(sigma)
                - 0.5 * (nu + 1) * Log1P(Square((y - mu) / sigma) / nu),
            LogBelow = (y, nu, mu, sigma) => StudentLogBelow(y - mu, nu, sigma),
            LogAbove = (y, nu, mu, sigma) => StudentLogBelow(mu - y, nu, sigma),
            Draw = (draws, nu, mu, sigma) => mu + sigma * draws.Normal() / Math.Sqrt(draws.ChiSquare(nu) / nu),
        },
        new("gumbel", Any, ("mu", Finite), ("beta", Positive))
        {
            LogDensity = (y, mu, beta, _) => (mu - y) / beta - Exp((mu - y) / beta) - Log(beta),
            LogBelow = (y, mu, beta, _) => -Exp((mu - y) / beta),
            LogAbove = (y, mu, beta, _) => Log1MExp(-Exp((mu - y) / beta)),
            Draw = (draws, mu, beta, _) => mu - beta * Scalar.Log(draws.Exponential()),
        },
        new("skew_normal", Any, ("xi", Finite), ("omega", Positive), ("alpha", Finite))
        {
            LogDensity = (y, xi, omega, alpha) => Log2 + Normal(y, xi, omega) + NormalLogCdf(alpha * ((y - xi) / omega)),
            LogBelow = (y, xi, omega, alpha) => SkewNormalLogBelow((y - xi) / omega, alpha),
            LogAbove = (y, xi, omega, alpha) => SkewNormalLogBelow((xi - y) / omega, -alpha),
            Draw = (draws, xi, omega, alpha) =>
                xi + omega * (alpha * Math.Abs(draws.Normal()) + draws.Normal()) / Math.Sqrt(1 + alpha * alpha),
        },
        new("exp_mod_normal", Any, ("mu", Finite), ("sigma", Positive), ("lambda", Positive))
        {
            LogDensity = (y, mu, sigma, lambda) => Log(lambda) + LogMassDelayedPast(y - mu, sigma, lambda),
            LogBelow = (y, mu, sigma, lambda) =>
                LogDiffExp(NormalLogCdf((y - mu) / sigma), LogMassDelayedPast(y - mu, sigma, lambda)),
            LogAbove = (y, mu, sigma, lambda) =>
                LogSumExp(NormalLogCdf((mu - y) / sigma), LogMassDelayedPast(y - mu, sigma, lambda)),
            Draw = (draws, mu, sigma, lambda) => mu + sigma * draws.Normal() + draws.Exponential() / lambda,
        },
        new("skew_double_exponential", Any, ("mu", Finite), ("sigma", Positive), ("tau", Probability))
        {
            LogDensity = (y, mu, sigma, tau) =>
                Log(2 * tau * (1 - tau) / sigma) - 2 * (y < mu).Select(tau - 1, tau) * (y - mu) / sigma,
            LogBelow = (y, mu, sigma, tau) => SkewLaplaceLogBelow((y - mu) / sigma, tau),
            LogAbove = (y, mu, sigma, tau) => SkewLaplaceLogBelow((mu - y) / sigma, 1 - tau),
            Draw = (draws, mu, sigma, tau) => mu + sigma / 2 * (draws.Exponential() / tau - draws.Exponential() / (1 - tau)),
        },
        new("uniform", Any, ("alpha", Finite), ("beta", Finite))
        {
            CheckParameters = (alpha, beta, _) => Positive.Check(beta - alpha, "The width of a uniform law"),
            LogDensity = (y, alpha, beta, _) => Between(y, alpha, beta, -Log(beta - alpha)),
            LogBelow = (y, alpha, beta, _) => Between(y, alpha, beta, Log((y - alpha) / (beta - alpha))),
            LogAbove = (y, alpha, beta, _) => Between(y, alpha, beta, Log((beta - y) / (beta - alpha))),
            Draw = (draws, alpha, beta, _) => alpha + (beta - alpha) * draws.Uniform(),
        },
        new("beta", Probability, ("alpha", Positive), ("beta", Positive))
        {
            LogDensity = (y, alpha, beta, _) => Beta(y, alpha, beta),
            LogBelow = (y, alpha, beta, _) => LogLowerBeta(alpha, beta, Logit(y)),
            LogAbove = (y, alpha, beta, _) => LogLowerBeta(beta, alpha, -Logit(y)),
            Draw = (draws, alpha, beta, _) => draws.Beta(alpha, beta),
        },
        new("beta_proportion", Probability, ("mu", Share), ("kappa", Positive))
        {
            LogDensity = (y, mu, kappa, _) => Beta(y, mu * kappa, (1 - mu) * kappa),
            LogBelow = (y, mu, kappa, _) => LogLowerBeta(mu * kappa, (1 - mu) * kappa, Logit(y)),
            LogAbove = (y, mu, kappa, _) => LogLowerBeta((1 - mu) * kappa, mu * kappa, -Logit(y)),
            Draw = (draws, mu, kappa, _) => draws.Beta(mu * kappa, (1 - mu) * kappa),
        },
        new("von_mises", Finite, ("mu", Finite), ("kappa", NotNegative with { Upper = double.MaxValue }))
        {
            LogDensity = (y, mu, kappa, _) => kappa * Cos(y - mu) - 2 * HalfLog2Pi - SpecialFunctions.LogBesselI0(kappa),
            Draw = (draws, mu, kappa, _) => mu + draws.VonMises(kappa),
        },
    ];

    public static Number Normal(Number y, Number mean, Number sd) => StandardNormal((y - mean) / sd) - Log(sd);

    static Number StandardNormal(Number z) => -0.5 * Square(z) - HalfLog2Pi;

    // A law with a location and a scale, by its standard form.
    static Law Symmetric(string name, Func<Number, Number> logDensity, Func<Number, Number> logBelow, Func<Draws, double> draw) =>
        new(name, Any, ("mu", Finite), ("sigma", Positive))
        {
            LogDensity = (y, mu, sigma, _) => logDensity((y - mu) / sigma) - Log(sigma),
            LogBelow = (y, mu, sigma, _) => logBelow((y - mu) / sigma),
            LogAbove = (y, mu, sigma, _) => logBelow((mu - y) / sigma),
            Draw = (draws, mu, sigma, _) => mu + sigma * draw(draws),
        };

    static Number Beta(Number y, Number a, Number b) => TimesLog(a - 1, y) + TimesLog(b - 1, 1 - y) - LogBeta(a, b);

    static Number Between(Number y, Number lower, Number upper, Number inside) =>
        inside + ((y < lower) | (y > upper)).Select(-Infinity, 0);

    static Number StudentLogBelow(Number offset, Number nu, Number sigma)
    {
        if (offset.Is(0))
            return -Log2;
        var logTail = LogLowerBeta(0.5 * nu, 0.5, Log(nu / Square(offset / sigma))) - Log2;
        return (offset < 0).Select(logTail, Log1P(-Exp(logTail)));
    }

    static Number SkewNormalLogBelow(Number z, Number alpha) => Log(NormalCdf(z) - 2 * SpecialFunctions.OwensT(z, alpha));

    static Number SkewLaplaceLogBelow(Number z, Number tau) =>
        (z < 0).Select(Log(tau) + 2 * (1 - tau) * z, Log1P((tau - 1) * Exp(-2 * tau * z)));

    // The log of the chance that the normal part is below the offset, and that the exponential delay takes it past.
    static Number LogMassDelayedPast(Number offset, Number sigma, Number lambda) =>
        lambda * (0.5 * lambda * Square(sigma) - offset) + NormalLogCdf(offset / sigma - lambda * sigma);
}
