using ActorMcmc.SamplingCore.Tests;

namespace ActorMcmc.Benchmarks;

/// <summary>Posteriors with exact moments that a smooth surrogate fits badly, or that have many parameters for one.</summary>
static class RoughPosteriors
{
    const int Dimension = 4;

    public static Reference[] All() =>
    [
        Reference.Of("discontinuous", Discontinuous()),
        Reference.Of("noisy", Noisy()),
        Reference.Of("plateaus", Plateaus()),
        Reference.Of("half-space", HalfSpace()),
        Reference.Of("bent4", BentPosterior.Of(pairs: 2)),
        Reference.Of("bent8", BentPosterior.Of(pairs: 4)),
        Reference.Of("correlated20", Correlated(20)),
        Reference.Of("correlated30", Correlated(30)),
        Reference.Of("skewed20", Skewed(20)),
        Reference.Of("skewed30", Skewed(30)),
    ];

    // Standard normals, whose log density jumps where each changes sign. That leaves their second moments at 1.
    static KnownScalar Discontinuous()
    {
        const double Jump = 2;
        var mean = Math.Sqrt(2 / Math.PI) * Math.Tanh(Jump / 2);
        return Unbounded(p =>
        {
            var total = StandardNormals(p);
            foreach (var x in p)
                total += x > 0 ? Jump : 0;
            return total;
        }, Repeat(mean), Repeat(Math.Sqrt(1 - mean * mean)));
    }

    // The noise is a hash of the point, like a solver's error. It has the same law everywhere, so it changes no moment.
    static KnownScalar Noisy()
    {
        const double NoiseSd = 0.5;
        return Unbounded(p => StandardNormals(p) + NoiseSd * Math.Sqrt(12) * (HashToUnit(p) - 0.5), Repeat(0), Repeat(1));
    }

    // For each pair, half the squared radius is rounded down. Its whole part is then geometric and its fraction uniform, and
    // its mean is each coordinate's variance.
    static KnownScalar Plateaus()
    {
        var variance = 1 / (Math.E - 1) + 0.5;
        return Unbounded(
            p => Math.Ceiling(StandardNormals(p[..2])) + Math.Ceiling(StandardNormals(p[2..])),
            Repeat(0),
            Repeat(Math.Sqrt(variance)));
    }

    // Standard normals, cut through their mode by a plane that follows no axis. Their scaled sum is half-normal.
    static KnownScalar HalfSpace()
    {
        var mean = Math.Sqrt(2 / Math.PI / Dimension);
        return Unbounded(
            p => p[0] + p[1] + p[2] + p[3] > 0 ? StandardNormals(p) : double.NegativeInfinity,
            Repeat(mean),
            Repeat(Math.Sqrt(1 - mean * mean)));
    }

    static Known Correlated(int count)
    {
        var indices = Enumerable.Range(0, count).ToArray();
        return HardTargets.Gaussian([.. indices.Select(i => i % 7 - 3.0)], [.. indices.Select(i => 0.5 + i % 3)], 0.9);
    }

    // The tests' independent gammas, in any number.
    static Known Skewed(int count)
    {
        var gammas = HardTargets.Named("skewed20");
        Parameter[] positive = [.. Parameter.Vector("x", count, lower: 0)];
        return new(positive, gammas.Log, Repeat(gammas.Means[0], count), Repeat(gammas.Sds[0], count));
    }

    // Each coordinate's bits go through a round of SplitMix64's finaliser.
    static double HashToUnit(ReadOnlySpan<double> point)
    {
        var hash = 0ul;
        foreach (var x in point)
        {
            hash += BitConverter.DoubleToUInt64Bits(x);
            hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9;
            hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EB;
            hash ^= hash >> 31;
        }
        return (double)hash / ulong.MaxValue;
    }

    static double StandardNormals(ReadOnlySpan<double> point)
    {
        var total = 0.0;
        foreach (var x in point)
            total -= 0.5 * x * x;
        return total;
    }

    static KnownScalar Unbounded(ScalarDensity density, double[] means, double[] sds) =>
        new([.. Parameter.Vector("x", Dimension)], density, means, sds);

    static double[] Repeat(double value, int count = Dimension) => [.. Enumerable.Repeat(value, count)];
}
