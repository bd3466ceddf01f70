using System.Collections.Concurrent;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>A hierarchical model with too many parameters for independent sets, in any units.</summary>
public class HierarchyUnitsTests
{
    // Each is compared with the runs in every other unit, so it is made only once.
    static readonly ConcurrentDictionary<(bool IsCentred, bool HasPriors), Checkpoint> OrdinaryRuns = new();

    public static MatrixTheoryData<bool, bool, double> Cases => new([true, false], [true, false], [1e-17, 1e5, 1e30]);

    [Theory, Trait("Category", "Full")]
    [MemberData(nameof(Cases))]
    public void Units_change_neither_the_answer_nor_much_of_the_cost(bool isCentred, bool hasPriors, double unit)
    {
        var ordinary = OrdinaryRuns.GetOrAdd((isCentred, hasPriors), _ => Sample(new Groups(isCentred, hasPriors, 1), new()));
        var rescaled = Sample(new Groups(isCentred, hasPriors, unit), new());

        Assert.Empty(Estimates.Of(rescaled).Warnings);
        Assert.InRange(rescaled.Effort.Evaluations, 0, 2 * ordinary.Effort.Evaluations);
        var pairs = Estimates.Of(ordinary).Quantities.Zip(Estimates.Of(rescaled).Quantities);
        foreach (var (expected, found) in pairs.Take(Groups.Shared))
            Agrees(expected.Mean, (found.Mean / unit, found.Mcse / unit), found.Name, expected.Mcse);
    }

    [Fact]
    public void Each_element_of_a_vector_may_have_units_of_its_own()
    {
        const int Count = 80;
        const double Centre = 3, Freedom = 10;
        double[] units = [.. Enumerable.Range(0, Count).Select(i => Math.Pow(10, 37 * i % 71 - 35))];
        double[] sds = [.. units.Select(unit => unit * Math.Sqrt(Freedom / (Freedom - 2)))];
        var target = new Known([.. Parameter.Vector("x", Count)], Density, [.. units.Select(unit => Centre * unit)], sds);

        var found = Estimate(target, new());
        Assert.Empty(found.Warnings);
        foreach (var (i, x) in found.Quantities.Index())
            Agrees(target.Means[i], (x.Mean, x.Mcse), x.Name);

        Real Density(ReadOnlySpan<Real> p)
        {
            Real total = 0;
            for (var i = 0; i < Count; i++)
                total += LogPdf.StudentT(p[i], Freedom, Centre * units[i], units[i]);
            return total;
        }
    }

    // A regression whose intercept varies by group. The priors, where there are any, are in the data's units.
    sealed class Groups : IModel
    {
        public const int Shared = 4;
        const int Count = 50, Rows = 500;

        readonly bool isCentred, hasPriors;
        readonly double unit;
        readonly double[] x, y;

        public Groups(bool isCentred, bool hasPriors, double unit)
        {
            (this.isCentred, this.hasPriors, this.unit) = (isCentred, hasPriors, unit);
            var random = new Random(1);
            double[] effects = [.. Enumerable.Range(0, Count).Select(_ => Noise())];
            x = [.. Enumerable.Range(0, Rows).Select(_ => Noise())];
            y = [.. x.Select((each, i) => unit * (2 + 0.5 * each + 0.7 * effects[i % Count] + Noise()))];

            double Noise() => Enumerable.Range(0, 12).Sum(_ => random.NextDouble()) - 6;
        }

        public IReadOnlyList<Parameter> Parameters =>
            [new("mu"), new("slope"), new("tau", Lower: 0), new("sigma", Lower: 0), .. Parameter.Vector("a", Count)];

        public Real LogDensity(ReadOnlySpan<Real> p)
        {
            var (mu, slope, tau, sigma) = (p[0], p[1], p[2], p[3]);
            Real total = 0;
            foreach (var each in hasPriors ? p[..Shared] : [])
                total += LogPdf.Normal(each, 0, 5 * unit);
            foreach (var effect in p[Shared..])
                total += isCentred ? LogPdf.Normal(effect, mu, tau) : LogPdf.Normal(effect, 0, 1);
            for (var i = 0; i < Rows; i++)
            {
                var effect = p[Shared + i % Count];
                total += LogPdf.Normal(y[i], (isCentred ? effect : mu + tau * effect) + slope * x[i], sigma);
            }
            return total;
        }
    }
}
