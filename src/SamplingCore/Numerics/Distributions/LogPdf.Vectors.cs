using ActorMcmc.SamplingCore.Numerics;
using static ActorMcmc.Real;

namespace ActorMcmc;

// The distributions that take vectors.
public static partial class LogPdf
{
    // Far above the rounding in a sum of shares, and as Stan has it.
    internal const double SimplexTolerance = 1e-8;

    // A category's probability is only read, so a table that was typed with two decimals may pass.
    internal const double ProbabilitiesTolerance = 0.02;

    // Scratch vectors up to this length, 8 kB at most, are kept on the stack.
    const int MaxOnStack = 128;

    /// <summary>The multivariate normal distribution whose covariance is L times its transpose.</summary>
    /// <param name="x">The point, of n elements.</param>
    /// <param name="mean">Of n elements.</param>
    /// <param name="factor">
    /// The lower triangle L, row by row: either its n (n + 1) / 2 elements alone, or n whole rows, whose rest is not read.
    /// </param>
    /// <exception cref="ArgumentException">The lengths do not fit.</exception>
    [MethodImpl(AggressiveOptimization)]
    public static Real MultivariateNormalCholesky(ReadOnlySpan<Real> x, ReadOnlySpan<Real> mean, ReadOnlySpan<Real> factor)
    {
        var n = x.Length;
        RequireSameLength(n, mean.Length);
        var hasWholeRows = factor.Length == (long)n * n;
        if (!hasWholeRows && factor.Length != n * (n + 1L) / 2)
        {
            throw new ArgumentException(Invariant($"In {n} dimensions a Cholesky factor has {n * (n + 1L) / 2} elements, ")
                + Invariant($"or {(long)n * n} in whole rows, but this has {factor.Length}."));
        }

        var whitened = n <= MaxOnStack ? stackalloc Real[n] : new Real[n];
        Real total = -n * HalfLog2Pi;
        for (var i = 0; i < n; i++)
        {
            var row = factor.Slice(hasWholeRows ? i * n : i * (i + 1) / 2, i + 1);
            whitened[i] = (x[i] - mean[i] - Dot(row[..i], whitened[..i])) / row[i];
            total -= 0.5 * Square(whitened[i]) + Log(row[i]);
        }
        return IsSound(total).All ? total : Domains.MultivariateNormalCholesky(x, mean, factor, hasWholeRows).Restrict(total);
    }

    /// <inheritdoc cref="MultivariateNormalCholesky(ReadOnlySpan{Real}, ReadOnlySpan{Real}, ReadOnlySpan{Real})"/>
    public static Real MultivariateNormalCholesky(ReadOnlySpan<double> x, ReadOnlySpan<Real> mean, ReadOnlySpan<Real> factor) =>
        MultivariateNormalCholesky(AsReals(x, stackalloc Real[Math.Min(x.Length, MaxOnStack)]), mean, factor);

    /// <summary>The Dirichlet distribution of shares that sum to 1, such as those of <see cref="Parameter.Simplex"/>.</summary>
    /// <exception cref="ArgumentException">The lengths differ.</exception>
    [MethodImpl(AggressiveOptimization)]
    public static Real Dirichlet(ReadOnlySpan<Real> shares, ReadOnlySpan<Real> concentrations)
    {
        RequireSameLength(shares.Length, concentrations.Length);
        Real total = 0, sumOfShares = 0, sumOfConcentrations = 0, least = 0;
        Mask hasLarge = default;
        for (var k = 0; k < shares.Length; k++)
        {
            total += TimesLog(concentrations[k] - 1, shares[k]) - LogGamma(concentrations[k]);
            sumOfShares += shares[k];
            sumOfConcentrations += concentrations[k];
            least = Min(least, shares[k]);
            hasLarge |= IsLarge(concentrations[k]);
        }
        var usual = Outside((least < 0) | (Abs(sumOfShares - 1) > SimplexTolerance), total + LogGamma(sumOfConcentrations));
        var isSound = IsSound(usual, unless: hasLarge);
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.Dirichlet(shares, concentrations);
        return Domains.Dirichlet(shares, concentrations).Restrict(Select(isSound, usual, extreme));
    }

    /// <inheritdoc cref="Dirichlet(ReadOnlySpan{Real}, ReadOnlySpan{Real})"/>
    public static Real Dirichlet(ReadOnlySpan<Real> shares, ReadOnlySpan<double> concentrations) =>
        Dirichlet(shares, AsReals(concentrations, stackalloc Real[Math.Min(concentrations.Length, MaxOnStack)]));

    /// <summary>The categorical distribution of an index, counted from 0, by probabilities that sum to 1.</summary>
    public static Real Categorical(Real index, ReadOnlySpan<Real> probabilities)
    {
        var usual = Log(ElementAt(index, probabilities, 0));
        var isSound = IsSound(usual, unless: AreNoProbabilities(probabilities));
        return isSound.All ? usual : Domains.Categorical(index, probabilities).Restrict(usual);
    }

    /// <summary>The categorical distribution of an index, counted from 0, by log probabilities up to a constant.</summary>
    public static Real CategoricalLogit(Real index, ReadOnlySpan<Real> logits)
    {
        var picked = ElementAt(index, logits, double.NegativeInfinity);
        var usual = picked - LogSumExp(logits);
        var isSound = IsSound(usual, unless: IsFarFromZero(picked));
        if (isSound.All)
            return usual;
        var extreme = ExtremeLogPdf.CategoricalLogit(picked, logits);
        return Domains.CategoricalLogit(index, logits).Restrict(Select(isSound, usual, extreme));
    }

    [MethodImpl(AggressiveOptimization)]
    internal static Mask AreNoProbabilities(ReadOnlySpan<Real> probabilities)
    {
        Real sum = 0;
        Mask hasNegative = default;
        foreach (var probability in probabilities)
        {
            sum += probability;
            hasNegative |= probability < 0;
        }
        return hasNegative | !(Abs(sum - 1) <= ProbabilitiesTolerance);
    }

    // The logits' own rounding is then as large as the formula's, so a trace need not look.
    static Mask IsFarFromZero(Real logit) => IsLarge(Abs(logit));

    [MethodImpl(AggressiveOptimization)]
    static Real ElementAt(Real index, ReadOnlySpan<Real> elements, Real otherwise)
    {
        var found = Select(IsNaN(index), index, otherwise);
        for (var k = 0; k < elements.Length; k++)
            found = Select(index == k, elements[k], found);
        return found;
    }

    static Span<Real> AsReals(ReadOnlySpan<double> numbers, Span<Real> scratch)
    {
        var reals = scratch.Length == numbers.Length ? scratch : new Real[numbers.Length];
        for (var k = 0; k < numbers.Length; k++)
            reals[k] = numbers[k];
        return reals;
    }
}
