using static ActorMcmc.Stan.Maths;
using static ActorMcmc.Stan.Rule;

namespace ActorMcmc.Stan;

/// <summary>The laws of a count.</summary>
static class CountLaws
{
    public static readonly Law[] All =
    [
        new("bernoulli", Probability, ("theta", Probability))
        {
            IsDiscrete = true,
            LogDensity = (y, theta, _, _) => Log(y.Whole == 1 ? theta : 1 - theta),
            LogBelow = (_, theta, _, _) => Log1M(theta),
            LogAbove = (_, theta, _, _) => Log(theta),
            Draw = (draws, theta, _, _) => draws.Binomial(1, theta),
        },
        new("bernoulli_logit", Probability, ("alpha", Any))
        {
            IsDiscrete = true,
            LogDensity = (y, alpha, _, _) => -Softplus(y.Whole == 1 ? -alpha : alpha),
            Draw = (draws, alpha, _, _) => draws.Binomial(1, Logistic(alpha).Known),
        },
        new("binomial", NotNegative, ("N", NotNegative), ("theta", Probability))
        {
            IsDiscrete = true,
            LogDensity = (y, n, theta, _) => LogOrders(y, n) + TimesLog(y, theta) + TimesLog(n - y, 1 - theta),
            LogBelow = (y, n, theta, _) => y.Whole >= n.Whole ? 0 : LogLowerBeta(n - y, y + 1, -Logit(theta)),
            LogAbove = (y, n, theta, _) => y.Whole >= n.Whole ? -Infinity : LogLowerBeta(y + 1, n - y, Logit(theta)),
            Draw = (draws, n, theta, _) => draws.Binomial(n, theta),
        },
        new("binomial_logit", NotNegative, ("N", NotNegative), ("alpha", Finite))
        {
            IsDiscrete = true,
            LogDensity = (y, n, alpha, _) => LogOrders(y, n) - Times(y, Softplus(-alpha)) - Times(n - y, Softplus(alpha)),
        },
        new("beta_binomial", NotNegative, ("N", NotNegative), ("alpha", Positive), ("beta", Positive))
        {
            IsDiscrete = true,
            LogDensity = BetaBinomial,
            LogBelow = (y, n, alpha, beta) => y.Whole >= n.Whole ? 0 : BetaBinomialOver(0, y.Whole, n, alpha, beta),
            LogAbove = (y, n, alpha, beta) => BetaBinomialOver(y.Whole + 1, n.Whole, n, alpha, beta),
            Draw = (draws, n, alpha, beta) => draws.Binomial(n, draws.Beta(alpha, beta)),
        },
        new("poisson", NotNegative, ("lambda", NotNegative))
        {
            IsDiscrete = true,
            LogDensity = (y, lambda, _, _) => TimesLog(y, lambda) - lambda - LogFactorial(y),
            LogBelow = (y, lambda, _, _) => LogUpperGamma(y + 1, lambda),
            LogAbove = (y, lambda, _, _) => LogLowerGamma(y + 1, lambda),
            Draw = (draws, lambda, _, _) => draws.Poisson(lambda),
        },
        new("poisson_log", NotNegative, ("alpha", Any))
        {
            IsDiscrete = true,
            LogDensity = (y, alpha, _, _) => Times(y, alpha) - Exp(alpha) - LogFactorial(y),
            Draw = (draws, alpha, _, _) => draws.Poisson(Scalar.Exp(alpha)),
        },
        new("neg_binomial", NotNegative, ("alpha", Positive), ("beta", Positive))
        {
            IsDiscrete = true,
            LogDensity = (y, alpha, beta, _) => NegativeBinomial(y, alpha, Log(beta)),
            LogBelow = (y, alpha, beta, _) => LogLowerBeta(alpha, y + 1, Log(beta)),
            LogAbove = (y, alpha, beta, _) => LogLowerBeta(y + 1, alpha, -Log(beta)),
            Draw = (draws, alpha, beta, _) => draws.Poisson(draws.Gamma(alpha) / beta),
        },
        new("neg_binomial_2", NotNegative, ("mu", Positive), ("phi", Positive))
        {
            IsDiscrete = true,
            LogDensity = (y, mu, phi, _) => NegativeBinomial(y, phi, Log(phi) - Log(mu)),
            LogBelow = (y, mu, phi, _) => LogLowerBeta(phi, y + 1, Log(phi) - Log(mu)),
            LogAbove = (y, mu, phi, _) => LogLowerBeta(y + 1, phi, Log(mu) - Log(phi)),
            Draw = (draws, mu, phi, _) => draws.Poisson(draws.Gamma(phi) * mu / phi),
        },
        new("neg_binomial_2_log", NotNegative, ("eta", Finite), ("phi", Positive))
        {
            IsDiscrete = true,
            LogDensity = (y, eta, phi, _) => NegativeBinomial(y, phi, Log(phi) - eta),
            Draw = (draws, eta, phi, _) => draws.Poisson(draws.Gamma(phi) * Scalar.Exp(eta) / phi),
        },
        new("hypergeometric", NotNegative, ("N", NotNegative), ("a", NotNegative), ("b", NotNegative))
        {
            IsDiscrete = true,
            LogDensity = (y, n, a, b) => LogOrders(y, a) + LogOrders(n - y, b) - LogOrders(n, a + b),
        },
        new("discrete_range", Any, ("lower", Any), ("upper", Any))
        {
            IsDiscrete = true,
            CheckParameters = (lower, upper, _) => NotNegative.Check(upper - lower, "discrete_range's upper less its lower"),
            LogDensity = (y, lower, upper, _) => ((y < lower) | (y > upper)).Select(-Infinity, -Log(upper - lower + 1)),
            LogBelow = (y, lower, upper, _) => Log(Min(Max((y - lower + 1) / (upper - lower + 1), 0), 1)),
            LogAbove = (y, lower, upper, _) => Log(Min(Max((upper - y) / (upper - lower + 1), 0), 1)),
            Draw = (draws, lower, upper, _) => lower + Math.Floor((upper - lower + 1) * draws.Uniform()),
        },
    ];

    static Number LogOrders(Number successes, Number trials) => successes.Whole >= 0 && successes.Whole <= trials.Whole
        ? LogChoose(trials, successes)
        : throw new Rejection($"A count of successes is {successes}, but must be from 0 to the {trials} trials.");

    static Number BetaBinomial(Number y, Number n, Number alpha, Number beta) => y.Whole > n.Whole
        ? -Infinity
        : LogChoose(n, y) + LogGammaRatio(alpha, y) + LogGammaRatio(beta, n - y) - LogGammaRatio(alpha + beta, n);

    static Number BetaBinomialOver(int first, int last, Number n, Number alpha, Number beta) =>
        LogSumExp(Tensor.Vector(Math.Max(0, last - first + 1), k => BetaBinomial(first + k, n, alpha, beta)).Items);

    // The failures before the last of so many successes, by the log odds of a success.
    static Number NegativeBinomial(Number y, Number successes, Number logit) =>
        LogGammaRatio(successes, y) - LogFactorial(y) - successes * Softplus(-logit) - Times(y, Softplus(logit));
}
