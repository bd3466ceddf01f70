using System.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// <see cref="LogPdf"/>'s densities in forms that neither cancel nor overflow, for arguments within their <see cref="Domains"/>.
/// Most are Loader's saddle-point forms: the log density at its peak, less a deviance for each count or shape.
/// </summary>
static class ExtremeLogPdf
{
    // A count within this share of its mean, measured against their sum, has a deviance that the series gives to rounding.
    const double MaxShareForSeries = 0.1;
    const int HighestPowerOfSeries = 17;

    /// <summary>How far the log density lies below its peak, at an offset from the location.</summary>
    public static Real FallOfStudentT(Real offset, Real degrees, Real scale) =>
        0.5 * (degrees + 1) * LogSumExp(0, 2 * (Log(Abs(offset)) - Log(scale)) - Log(degrees));

    public static Real Gamma(Real x, Real shape, Real rate) => Gamma(shape, LessProduct(shape, rate, x), Log(x), Log(rate));

    public static Real InverseGamma(Real x, Real shape, Real scale)
    {
        var ratio = scale / x;
        var lostFromRatio = Select(IsFinite(ratio), LessProduct(scale, ratio, x) / x, 0);
        return PeakOfShape(shape) - Deviance(shape, shape - ratio - lostFromRatio, Log(scale) - Log(x)) - Log(x);
    }

    public static Real Beta(Real x, Real a, Real b)
    {
        var total = a + b;
        var excess = LessProduct(a, total, x) - LostFromSum(a, b) * x;
        return Gamma(a, excess, Log(x), Log(total)) + Gamma(b, -excess, Log1P(-x), Log(total)) - PeakOfShape(total);
    }

    /// <summary>The shares are taken to sum to 1, since large concentrations would magnify their rounding.</summary>
    public static Real Dirichlet(ReadOnlySpan<Real> shares, ReadOnlySpan<Real> concentrations)
    {
        Real total = 0, lost = 0;
        foreach (var concentration in concentrations)
        {
            lost += LostFromSum(total, concentration);
            total += concentration;
        }
        var logDensity = -PeakOfShape(total);
        for (var k = 0; k < shares.Length; k++)
        {
            var excess = LessProduct(concentrations[k], total, shares[k]) - lost * shares[k];
            logDensity += Gamma(concentrations[k], excess, Log(shares[k]), Log(total));
        }
        return logDensity;
    }

    public static Real Poisson(Real count, Real mean) => Poisson(count, count - mean, Log(mean));

    public static Real Binomial(Real successes, Real trials, Real probability) =>
        Binomial(successes, trials, LessProduct(successes, trials, probability), Log(probability), Log1P(-probability));

    public static Real NegativeBinomial(Real count, Real mean, Real size)
    {
        var excess = (count - mean) * (size / (size + mean));
        var logGrowth = Log(size + count) - Log(size + mean);
        var ofSize = PeakOfShape(size) - Deviance(size, -excess, Log(size) + logGrowth);
        return Poisson(count, excess, Log(mean) + logGrowth) + ofSize - PeakOfShape(size + count);
    }

    // By Bayes's rule: the likelihood times the prior over the posterior, all at the posterior's mean.
    public static Real BetaBinomial(Real successes, Real trials, Real a, Real b)
    {
        var failures = trials - successes;
        var total = a + b + trials;
        var excess = successes * (b / total) - failures * (a / total);
        Real logChance = Log(a + successes) - Log(total), logOtherChance = Log(b + failures) - Log(total);

        var likelihood = Binomial(successes, trials, excess, logChance, logOtherChance);
        var prior = PeakOfShape(a) + PeakOfShape(b) - PeakOfShape(a + b)
            - Deviance(a, -excess, Log(a + b) + logChance) - Deviance(b, excess, Log(a + b) + logOtherChance);
        var posterior = PeakOfShape(a + successes) + PeakOfShape(b + failures) - PeakOfShape(total);
        return likelihood + prior - posterior;
    }

    public static Real CategoricalLogit(Real picked, ReadOnlySpan<Real> logits)
    {
        Real largest = double.NegativeInfinity, sum = 0;
        foreach (var logit in logits)
            largest = Max(largest, logit);
        foreach (var logit in logits)
            sum += Exp(logit - largest);
        return picked - largest - Log(sum);
    }

    // The excess is the shape less the rate times x.
    static Real Gamma(Real shape, Real excess, Real logX, Real logRate)
    {
        var atZero = LogPdf.TimesLog(shape - 1, 0) + logRate;
        var elsewhere = PeakOfShape(shape) - Deviance(shape, excess, logRate + logX) - logX;
        return Select(logX == double.NegativeInfinity, atZero, elsewhere);
    }

    static Real Poisson(Real count, Real excess, Real logMean) => PeakOfCount(count) - Deviance(count, excess, logMean);

    // Two Poisson counts, given their sum.
    static Real Binomial(Real successes, Real trials, Real excess, Real logChance, Real logOtherChance) =>
        Poisson(successes, excess, Log(trials) + logChance) + Poisson(trials - successes, -excess, Log(trials) + logOtherChance)
        - PeakOfCount(trials);

    // k log k - k - log k!
    static Real PeakOfCount(Real k) => Select(
        k < MinForSeries, LogPdf.TimesLog(k, k) - k - LogGamma(k + 1), -0.5 * Log(k) - LogPdf.HalfLog2Pi - StirlingSeries(k));

    // k log k - k - log Gamma(k)
    static Real PeakOfShape(Real k) => PeakOfCount(k) + Log(k);

    // k log(k / m) + m - k, from the excess k - m and log m, which the caller can find with all their digits.
    [MethodImpl(AggressiveOptimization)]
    static Real Deviance(Real k, Real excess, Real logMean)
    {
        // With this share v, log(k / m) is 2 (v + v^3 / 3 + v^5 / 5 + ...).
        var share = excess / (2 * k - excess);
        Real series = 0;
        for (var power = HighestPowerOfSeries; power > 1; power -= 2)
            series = (series + 1.0 / power) * Square(share);
        var near = share * (excess + 2 * k * series);
        var far = Select(k == 0, 0, k * (Log(k) - logMean)) - excess;
        return Select(Abs(share) < MaxShareForSeries, near, far);
    }

    // a - b c, rounded once. A processor without the instruction computes the same bits in software.
    static Real LessProduct(Real a, Real b, Real c) => new(Vector.FusedMultiplyAdd((-b).Values, c.Values, a.Values));

    // What rounding takes from the sum of two positive numbers.
    static Real LostFromSum(Real a, Real b) => Min(a, b) - (a + b - Max(a, b));
}
