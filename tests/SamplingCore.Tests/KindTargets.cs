using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>A posterior over one kind of parameter, with its exact moments and log evidence, and a way to draw from it.</summary>
/// <param name="Parameters">As declared.</param>
/// <param name="Term">The model's log density is the sum of these over the values, given each one's index.</param>
/// <param name="Slope">A term's derivative.</param>
/// <param name="Draw">An exact draw. An integer is given as a real number that rounds to it.</param>
/// <param name="Moments">Each value's mean and standard deviation, which are circular for a periodic one.</param>
/// <param name="LogEvidence">The log of the integral, or sum.</param>
sealed record KindTarget(
    IReadOnlyList<Parameter> Parameters,
    Func<int, Real, Real> Term,
    Func<int, Real, Real> Slope,
    Func<Random, double[]> Draw,
    (double Mean, double Sd)[] Moments,
    double LogEvidence) : IModel, IGradient
{
    public IReadOnlyList<double>? Start { get; init; }

    public static KindTarget Named(string name) => name switch
    {
        "periodic" => VonMises(0.1, 4),
        "integer" => Binomial(),
        "unbounded integer" => Poisson(),
        "simplex" => Dirichlet(2, 5, 0.7),
        "bounded knots" => Knots(Parameter.Ordered("x", 12, 2, 7), 12 * Math.Log(5) - SpecialFunctions.FactorialLn(12)),
        "uniform knots" => Knots(Parameter.Ordered("x", 12, prior: "uniform(2, 7)"), 0),
        "positive knots" => Waits(Parameter.Ordered("x", 3, lower: 0), 1),
        "negative knots" => Waits(Parameter.Ordered("x", 3, upper: 0), -1),
        "free knots" => SortedNormals(12, hasPrior: false),
        "normal knots" => SortedNormals(12, hasPrior: true),
        "loguniform" => LogUniform(),
        _ => throw new ArgumentException(name),
    };

    public static KindTarget VonMises(double centre, double concentration)
    {
        var length = SpecialFunctions.BesselI1(concentration) / SpecialFunctions.BesselI0(concentration);
        double[] Draw(Random random)
        {
            while (true)
            {
                var angle = Math.Tau * random.NextDouble();
                if (Math.Log(random.NextDouble()) < concentration * (Math.Cos(angle - centre) - 1))
                    return [angle];
            }
        }
        return new([Parameter.Periodic("phase", 0, Math.Tau)],
            (_, x) => concentration * Real.Cos(x - centre), (_, x) => -concentration * Real.Sin(x - centre), Draw,
            [(centre, Math.Sqrt(-2 * Math.Log(length)))], Math.Log(Math.Tau * SpecialFunctions.BesselI0(concentration)));
    }

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real total = 0;
        for (var k = 0; k < p.Length; k++)
            total += Term(k, p[k]);
        return total;
    }

    public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
    {
        for (var k = 0; k < p.Length; k++)
            gradient[k] = Slope(k, p[k]);
    }

    static Real Flat(int index, Real x) => 0;

    // Both bounds have mass, and the uniform prior gives each of the five values a fifth.
    static KindTarget Binomial() => new(
        [Parameter.Integer("k") with { Prior = "uniform(0, 4)" }], (_, k) => LogPdf.Binomial(k, 4, 0.4), Flat,
        random => [MathNet.Numerics.Distributions.Binomial.Sample(random, 0.4, 4) + random.NextDouble() - 0.5],
        [(1.6, Math.Sqrt(0.96))], -Math.Log(5));

    static KindTarget Poisson() => new(
        [Parameter.Integer("k", 0)], (_, k) => k * Math.Log(3) - Real.LogGamma(k + 1), Flat,
        random => [MathNet.Numerics.Distributions.Poisson.Sample(random, 3) + random.NextDouble() - 0.5], [(3, Math.Sqrt(3))], 3);

    static KindTarget Dirichlet(params double[] counts)
    {
        var total = counts.Sum();
        return new(Parameter.Simplex("w", counts.Length), (k, w) => (counts[k] - 1) * Real.Log(w), (k, w) => (counts[k] - 1) / w,
            random => MathNet.Numerics.Distributions.Dirichlet.Sample(random, counts),
            [.. counts.Select(count => BetaMoments(count, total - count))],
            counts.Sum(SpecialFunctions.GammaLn) - SpecialFunctions.GammaLn(total));
    }

    // Sorted uniforms on (2, 7).
    static KindTarget Knots(IReadOnlyList<Parameter> knots, double logEvidence) => new(knots, Flat, Flat,
        random => [.. knots.Select(_ => 2 + 5 * random.NextDouble()).Order()],
        [.. knots.Select((_, k) => BetaMoments(k + 1, knots.Count - k)).Select(beta => (2 + 5 * beta.Mean, 5 * beta.Sd))],
        logEvidence);

    // The first three arrivals of a Poisson process, forwards or backwards in time.
    static KindTarget Waits(IReadOnlyList<Parameter> times, int sign)
    {
        int Arrival(int k) => sign > 0 ? k + 1 : 3 - k;
        double[] Draw(Random random)
        {
            var time = 0.0;
            return [.. times.Select(_ => time += sign * Exponential.Sample(random, 1)).ToArray().Order()];
        }
        return new(times, (k, x) => Arrival(k) == 3 ? -sign * x : 0, (k, _) => Arrival(k) == 3 ? -sign : 0, Draw,
            [.. times.Select((_, k) => ((double)sign * Arrival(k), Math.Sqrt(Arrival(k))))], 0);
    }

    static KindTarget SortedNormals(int count, bool hasPrior)
    {
        double Moment(int k, int power) => Integrate.GaussLegendre(
            x => Math.Pow(x, power) * Normal.PDF(0, 1, x) * Beta.PDF(k + 1, count - k, Normal.CDF(0, 1, x)), -8, 8, 256);
        var moments = Enumerable.Range(0, count).Select(k => (Moment(k, 1), Math.Sqrt(Moment(k, 2) - Math.Pow(Moment(k, 1), 2))));
        return new(Parameter.Ordered("x", count, prior: hasPrior ? "normal(0, 1)" : null),
            hasPrior ? Flat : (_, x) => LogPdf.Normal(x, 0, 1), hasPrior ? Flat : (_, x) => -x,
            random => [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(random, 0, 1)).Order()],
            [.. moments], hasPrior ? 0 : -SpecialFunctions.FactorialLn(count));
    }

    // A likelihood in proportion to the value makes the posterior uniform.
    static KindTarget LogUniform() => new(
        [new("m") { Prior = "loguniform(0.01, 5)" }], (_, m) => Real.Log(m), (_, m) => 1 / m,
        random => [0.01 + 4.99 * random.NextDouble()], [(2.505, 4.99 / Math.Sqrt(12))], Math.Log(4.99 / Math.Log(500)));

    static (double Mean, double Sd) BetaMoments(double a, double b) => (a / (a + b), Math.Sqrt(a * b / (a + b + 1)) / (a + b));
}
