using System.Runtime.InteropServices;
using System.Security.Cryptography;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class RealTests
{
    const double Inf = double.PositiveInfinity, Rounding = 2.220446049250313e-16;

    static readonly double[] Awkward =
    [
        0, -0.0, 1, -1, Inf, -Inf, double.NaN, double.Epsilon, -double.Epsilon, 1e-310, 2.2250738585072014e-308,
        double.MaxValue, double.MinValue, 707.99, 708, 709.78, 709.79, -708, -708.5, -744, -745.2, -746, 1e-17, -1e-17, 0.7, 10,
    ];

    // Each with its truth, and its error bound in roundings of max(|truth|, floor).
    // MathNet's log-gamma is itself good to only 14 digits.
    static readonly Dictionary<string, Function> Functions = new()
    {
        ["exp"] = new(Real.Exp, Math.Exp, 2, 2.3e-308),
        ["log"] = new(Real.Log, Math.Log, 2, 0),
        ["log10"] = new(Real.Log10, Math.Log10, 3, 0),
        ["sqrt"] = new(Real.Sqrt, Math.Sqrt, 0, 0),
        ["log1p"] = new(Real.Log1P, x => Math.Abs(x) < 0.25 ? 2 * Math.Atanh(x / (2 + x)) : Math.Log(1 + x), 5, 2.3e-308),
        ["expm1"] = new(Real.ExpM1, TrueExpM1, 5, 2.3e-308),
        ["tanh"] = new(Real.Tanh, Math.Tanh, 5, 2.3e-308),
        ["logistic"] = new(Real.Logistic, SpecialFunctions.Logistic, 4, 1e-290),
        ["loggamma"] = new(Real.LogGamma, TrueLogGamma, 45, 20),
    };

    public static TheoryData<string> Names => [.. Functions.Keys];

    static double TrueExpM1(double x) => Math.Abs(x) < 1 ? 2 * Math.Exp(x / 2) * Math.Sinh(x / 2) : Math.Exp(x) - 1;

    static double TrueLogGamma(double x) => x switch
    {
        < 0 => double.NaN,
        < 1e-20 => -Math.Log(x),
        Inf => Inf,
        _ => SpecialFunctions.GammaLn(x),
    };

    static IEnumerable<double> Inputs()
    {
        var random = new Random(1);
        return Awkward.Concat(Enumerable.Range(0, 60_000).Select(i => (i % 3) switch
        {
            0 => 4 * random.NextDouble() - 2,
            1 => 1500 * random.NextDouble() - 750,
            _ => BitConverter.Int64BitsToDouble(random.NextInt64()) * (i % 2 * 2 - 1),
        }));
    }

    [Theory, MemberData(nameof(Names))]
    public void Functions_are_accurate_everywhere(string name)
    {
        var (lanes, truth, bound, floor) = Functions[name];
        foreach (var x in Inputs())
        {
            var (found, expected) = (lanes(x)[0], truth(x));
            var tolerance = bound * Rounding * Math.Max(Math.Abs(expected), floor);
            var isClose = double.IsFinite(expected) && Math.Abs(found - expected) <= tolerance;
            if (!found.Equals(expected) && !isClose)
                Assert.Fail($"{name}({x:R}) = {found:R}, not {expected:R}");
        }
    }

    [Theory, MemberData(nameof(Names))]
    public void A_lane_is_not_changed_by_its_neighbours(string name)
    {
        var function = Functions[name].Lanes;
        foreach (var x in Inputs().Take(1500))
            foreach (var neighbour in Awkward)
                Assert.Equal(function(x)[0], function(Lanes(x, neighbour))[0]);
    }

    // Stored runs depend on these bits. CI runs this at every vector width.
    [Fact]
    public void Functions_and_streams_give_the_same_bits_on_every_machine()
    {
        var table = new Rows(4, 4096);
        new Streams(7).FillNormals(Purpose.Candidate, (1L << 32) - 100, table, 2);
        for (var v = 0; v < table.Vectors; v++)
        {
            table.At(2, v) = Real.Exp(300 * table.At(0, v));
            table.At(3, v) = Real.Log(table.At(2, v)) + Real.LogGamma(Real.Abs(table.At(1, v))) + Real.Sin(table.At(1, v));
        }
        double[] all = [.. table[0], .. table[1], .. table[2], .. table[3], new Weights(4091).Set(table[0][..4091]).Ess];
        Assert.Equal("5ECD5B943843C849", Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(all.AsSpan())))[..16]);
    }

    // From 25-digit arithmetic.
    [Theory]
    [InlineData(0.001, 6.90717888538385366)]
    [InlineData(0.5, 0.572364942924700087)]
    [InlineData(1.4616, -0.121486290035897328)]
    [InlineData(9.99, 12.7793152143501934)]
    [InlineData(10, 12.8018274800814696)]
    [InlineData(24.120394268129303, 51.9870772316791045)]
    [InlineData(171.3, 708.114947038996883)]
    [InlineData(10000000000.0, 220258509288.810581)]
    public void Log_gamma_is_accurate_to_a_few_roundings(double x, double expected) =>
        Assert.Equal(expected, Real.LogGamma(x)[0], 3 * Rounding * Math.Max(20, expected));

    [Fact]
    public void Sine_and_cosine_are_accurate()
    {
        foreach (var x in Inputs().Where(x => Math.Abs(x) < 1000))
        {
            Assert.Equal(Math.Sin(x), Real.Sin(x)[0], 2 * Rounding * Math.Max(1, Math.Abs(x)));
            Assert.Equal(Math.Cos(x), Real.Cos(x)[0], 2 * Rounding * Math.Max(1, Math.Abs(x)));
        }
    }

    [Fact]
    public void Powers_follow_the_library_for_signs_zeros_and_infinities()
    {
        foreach (var x in (double[])[0, 1, 0.3, 7, -2, -0.5, Inf, double.NaN])
        {
            foreach (var y in (double[])[0, 1, 2, 3, -3, 0.5, -1.5, Inf, -Inf, double.NaN])
            {
                var (expected, found) = (Math.Pow(x, y), Real.Pow(x, y)[0]);
                var isRight = expected.Equals(found) || Math.Abs(found / expected - 1) < 1e-14;
                Assert.True(isRight, $"{x}^{y} = {found}, not {expected}");
            }
        }
    }

    [Theory]
    [InlineData(1000, 1000, 1000.6931471805599)]
    [InlineData(-1000, -2000, -1000)]
    [InlineData(-Inf, 3, 3)]
    [InlineData(-Inf, -Inf, -Inf)]
    [InlineData(Inf, Inf, Inf)]
    [InlineData(double.NaN, 1, double.NaN)]
    public void LogSumExp_neither_overflows_nor_invents_a_NaN(double a, double b, double expected)
    {
        Assert.Equal(expected, Real.LogSumExp(a, b)[0], 12);
        Assert.Equal(expected, Real.LogSumExp(b, -Inf, a)[0], 12);
    }

    [Theory]
    [InlineData(0.03)]
    [InlineData(0.6)]
    [InlineData(7)]
    [InlineData(-1)]
    public void Log_densities_match_MathNet(double x)
    {
        var k = (int)Math.Floor(x * 3);
        (double Expected, Real Found)[] pairs =
        [
            (Normal.PDFLn(1, 2, x), LogPdf.Normal(x, 1, 2)),
            (LogNormal.PDFLn(1, 2, x), LogPdf.LogNormal(x, 1, 2)),
            (StudentT.PDFLn(1, 2, 3.5, x), LogPdf.StudentT(x, 3.5, 1, 2)),
            (Cauchy.PDFLn(1, 2, x), LogPdf.Cauchy(x, 1, 2)),
            (Laplace.PDFLn(1, 2, x), LogPdf.Laplace(x, 1, 2)),
            (ContinuousUniform.PDFLn(0, 3, x), LogPdf.Uniform(x, 0, 3)),
            (x < 0 ? -Inf : Exponential.PDFLn(2, x), LogPdf.Exponential(x, 2)),
            (x < 0 ? -Inf : Gamma.PDFLn(2.5, 3, x), LogPdf.Gamma(x, 2.5, 3)),
            (InverseGamma.PDFLn(2.5, 3, x), LogPdf.InverseGamma(x, 2.5, 3)),
            (Beta.PDFLn(2.5, 1, x), LogPdf.Beta(x, 2.5, 1)),
            (k < 0 ? -Inf : Poisson.PMFLn(2.5, k), LogPdf.Poisson(k, 2.5)),
            (k < 0 ? -Inf : NegativeBinomial.PMFLn(1.5, 1.5 / 4, k), LogPdf.NegativeBinomial(k, 2.5, 1.5)),
            (k < 0 ? -Inf : Poisson.PMFLn(2.5, k), LogPdf.NegativeBinomial(k, 2.5, 1e19)),
            (Normal.PDFLn(1, 2, x), LogPdf.StudentT(x, 1e19, 1, 2)),
            (Binomial.PMFLn(0.3, 9, k), LogPdf.Binomial(k, 9, 0.3)),
            (Bernoulli.PMFLn(SpecialFunctions.Logistic(x), k & 1), LogPdf.BernoulliLogit(k & 1, x)),
        ];
        Assert.All(pairs, pair => Assert.Equal(pair.Expected, pair.Found[0], 1e-12));
    }

    [Fact]
    public void A_log_density_has_no_step_where_its_formula_changes() =>
        Close(LogPdf.NegativeBinomial(700, 650, 1e4)[0], LogPdf.NegativeBinomial(700, 650, Math.BitIncrement(1e4))[0], 1e-10);

    sealed record Function(Func<Real, Real> Lanes, Func<double, double> Truth, double Bound, double Floor);
}
