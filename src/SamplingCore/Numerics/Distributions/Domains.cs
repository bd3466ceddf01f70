using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// The arguments that each function of <see cref="LogPdf"/> allows. They are Stan's, except that counts may be fractional, a
/// mean count may be 0, and a logit may be -infinity.
/// </summary>
static class Domains
{
    public static Domain Normal(Real x, Real mean, Real sd) => new Domain(nameof(Normal)).Finite(x).Finite(mean).Positive(sd);

    public static Domain LogNormal(Real x, Real mean, Real sd) =>
        new Domain(nameof(LogNormal)).Positive(x).Finite(mean).Positive(sd);

    public static Domain StudentT(Real x, Real degrees, Real location, Real scale) =>
        LocationAndScale(nameof(StudentT), x, location, scale).Positive(degrees);

    public static Domain LocationAndScale(string function, Real x, Real location, Real scale) =>
        new Domain(function).Finite(x).Finite(location).Positive(scale);

    public static Domain Uniform(Real x, Real lower, Real upper) => new Domain(nameof(Uniform))
        .Finite(lower).Finite(upper).Finite(x)
        .Without(upper <= lower, upper, "above lower")
        .Without((x < lower) | (x > upper), x, "from lower to upper");

    public static Domain Exponential(Real x, Real rate) => new Domain(nameof(Exponential)).NotNegative(x).Positive(rate);

    public static Domain Gamma(Real x, Real shape, Real rate) => new Domain(nameof(Gamma))
        .NotNegative(x).Positive(shape).Positive(rate)
        .Noting((x == 0) & (shape != 1), x, "above 0");

    public static Domain InverseGamma(Real x, Real shape, Real scale) =>
        new Domain(nameof(InverseGamma)).Positive(x).Positive(shape).Positive(scale);

    public static Domain Beta(Real x, Real a, Real b) => new Domain(nameof(Beta))
        .Probability(x).Positive(a).Positive(b)
        .Noting(((x == 0) & (a != 1)) | ((x == 1) & (b != 1)), x, "strictly between 0 and 1");

    public static Domain Poisson(Real count, Real mean) => new Domain(nameof(Poisson)).NotNegative(count).NotNegative(mean);

    public static Domain NegativeBinomial(Real count, Real mean, Real size) =>
        new Domain(nameof(NegativeBinomial)).NotNegative(count).NotNegative(mean).Positive(size);

    public static Domain Binomial(Real successes, Real trials, Real probability) =>
        OfTrials(nameof(Binomial), successes, trials).Probability(probability);

    public static Domain BetaBinomial(Real successes, Real trials, Real a, Real b) =>
        OfTrials(nameof(BetaBinomial), successes, trials).Positive(a).Positive(b);

    public static Domain BernoulliLogit(Real outcome, Real logOdds) => new Domain(nameof(BernoulliLogit))
        .Without(LogPdf.IsNotBinary(outcome), outcome, "0 or 1")
        .Without(default, logOdds, "a number");

    public static Domain MultivariateNormalCholesky(
        ReadOnlySpan<Real> x, ReadOnlySpan<Real> mean, ReadOnlySpan<Real> factor, bool hasWholeRows)
    {
        var domain = new Domain(nameof(MultivariateNormalCholesky));
        for (var i = 0; i < x.Length; i++)
        {
            var row = factor.Slice(hasWholeRows ? i * x.Length : i * (i + 1) / 2, i + 1);
            domain = domain.Finite(x[i], "an element of x").Finite(mean[i], "an element of mean");
            domain = domain.Positive(row[i], "a diagonal element of factor");
            foreach (var element in row[..i])
                domain = domain.Finite(element, "an element of factor");
        }
        return domain;
    }

    public static Domain Dirichlet(ReadOnlySpan<Real> shares, ReadOnlySpan<Real> concentrations)
    {
        var domain = OfSimplex(nameof(Dirichlet), shares, LogPdf.SimplexTolerance, "a share", "the sum of the shares");
        for (var k = 0; k < shares.Length; k++)
        {
            domain = domain.Positive(concentrations[k], "a concentration");
            domain = domain.Noting((shares[k] == 0) & (concentrations[k] != 1), shares[k], "above 0", "a share");
        }
        return domain;
    }

    public static Domain Categorical(Real index, ReadOnlySpan<Real> probabilities)
    {
        const string Element = "a probability", Sum = "the sum of the probabilities";
        var domain = OfSimplex(nameof(Categorical), probabilities, LogPdf.ProbabilitiesTolerance, Element, Sum);
        return WithIndex(domain, index, probabilities.Length);
    }

    public static Domain CategoricalLogit(Real index, ReadOnlySpan<Real> logits)
    {
        Real largest = double.NegativeInfinity;
        foreach (var logit in logits)
            largest = Max(largest, logit);
        return WithIndex(new Domain(nameof(CategoricalLogit)).Finite(largest, "the largest logit"), index, logits.Length);
    }

    static Domain OfTrials(string function, Real successes, Real trials) =>
        new Domain(function).NotNegative(successes).NotNegative(trials).AtMost(successes, trials);

    static Domain OfSimplex(string function, ReadOnlySpan<Real> shares, double tolerance, string shareName, string sumName)
    {
        var domain = new Domain(function);
        Real sum = 0;
        foreach (var share in shares)
        {
            domain = domain.NotNegative(share, shareName);
            sum += share;
        }
        return domain.Without(Abs(sum - 1) > tolerance, sum, "1", sumName);
    }

    static Domain WithIndex(Domain domain, Real index, int categories) => domain.Without(
        (index < 0) | (index >= categories) | (Floor(index) != index), index, "a whole number that counts the categories from 0");
}
