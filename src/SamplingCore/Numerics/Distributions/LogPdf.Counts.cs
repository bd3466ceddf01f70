using ActorMcmc.SamplingCore.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc;

// The distributions of counts. At a count of 0 a formula takes no log of the mean, so it would not notice a negative one.
public static partial class LogPdf
{
    /// <summary>The Poisson distribution, by its mean.</summary>
    public static Real Poisson(Real count, Real mean)
    {
        var usual = Outside(count < 0, TimesLog(count, mean) - mean - LogGamma(count + 1));
        var isSound = IsSound(usual, unless: IsLarge(count) | IsBeyond(mean, 0, double.PositiveInfinity));
        if (isSound.All)
            return usual;
        return Domains.Poisson(count, mean).Restrict(Select(isSound, usual, ExtremeLogPdf.Poisson(count, mean)));
    }

    /// <summary>The negative binomial distribution, whose variance is mean + mean^2 / size.</summary>
    public static Real NegativeBinomial(Real count, Real mean, Real size)
    {
        var isNegative = count < 0;
        var withoutShare = LogGammaRatio(size, count) - LogGamma(count + 1) - size * Log1P(mean / size);
        var share = mean / (size + mean);
        var usual = Outside(isNegative, withoutShare + TimesLog(count, share));
        var isSound = IsSound(usual, unless: IsLarge(count) | IsSubnormal(share) | IsBeyond(mean, 0, double.PositiveInfinity));
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.NegativeBinomial(count, mean, size);
        return Domains.NegativeBinomial(count, mean, size).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The binomial distribution.</summary>
    public static Real Binomial(Real successes, Real trials, Real probability)
    {
        var usual = Outside((successes < 0) | (successes > trials),
            LogChoices(successes, trials) + TimesLog(successes, probability) + TimesLog(trials - successes, 1 - probability));
        var isSound = IsSound(usual, unless: IsLarge(trials) | IsBeyond(probability, 0, 1));
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.Binomial(successes, trials, probability);
        return Domains.Binomial(successes, trials, probability).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The binomial distribution whose probability is drawn from Beta(a, b).</summary>
    public static Real BetaBinomial(Real successes, Real trials, Real a, Real b)
    {
        var logChanceOfOneOrder =
            LogGammaRatio(a, successes) + LogGammaRatio(b, trials - successes) - LogGammaRatio(a + b, trials);
        var usual = Outside((successes < 0) | (successes > trials), LogChoices(successes, trials) + logChanceOfOneOrder);
        var isSound = IsSound(usual, unless: IsLarge(trials));
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.BetaBinomial(successes, trials, a, b);
        return Domains.BetaBinomial(successes, trials, a, b).Restrict(Select(isSound, usual, extreme));
    }

    /// <summary>The Bernoulli distribution of a 0 or a 1, by the log odds of a 1.</summary>
    public static Real BernoulliLogit(Real outcome, Real logOdds)
    {
        var usual = Select(IsNaN(outcome), outcome, -LogSumExp(0, Select(outcome == 0, logOdds, -logOdds)));
        var isSound = IsSound(usual, unless: IsNotBinary(outcome));
        return isSound.All ? usual : Domains.BernoulliLogit(outcome, logOdds).Restrict(usual);
    }

    internal static Mask IsNotBinary(Real outcome) => (outcome != 0) & (outcome != 1);

    static Real LogChoices(Real successes, Real trials) =>
        LogGamma(trials + 1) - LogGamma(successes + 1) - LogGamma(trials - successes + 1);
}
