using System.Runtime.InteropServices;
using System.Security.Cryptography;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Angles, the normal's distribution function, and the functions of vectors.</summary>
public class SpecialRealTests
{
    const double Inf = double.PositiveInfinity, Rounding = 2.220446049250313e-16;

    [Fact]
    public void Atan2_follows_the_library_in_every_quadrant_and_for_zeros_and_infinities()
    {
        var random = new Random(1);
        double[] sizes = [0, 1, 1e-300, 1e300, Inf, double.NaN, .. Enumerable.Range(0, 150).Select(_ => 3 * random.NextDouble())];
        double[] values = [.. sizes, .. sizes.Select(size => -size)];
        foreach (var y in values)
        {
            foreach (var x in values)
            {
                var (expected, found) = (Math.Atan2(y, x), Real.Atan2(Lanes(y, 1), Lanes(x, Inf))[0]);
                var isClose = Math.Abs(found - expected) <= 3 * Rounding * Math.Abs(expected);
                var isRight =
                    double.IsNaN(expected) ? double.IsNaN(found) : isClose && double.IsNegative(found) == double.IsNegative(y);
                Assert.True(isRight, $"atan2({y:R}, {x:R}) = {found:R}, not {expected:R}");
            }
        }
    }

    // MathNet's own error is about z^2 roundings too.
    [Fact]
    public void The_normal_distribution_function_matches_MathNet()
    {
        for (var z = -37.0; z < 9; z += 0.0137)
        {
            var expected = Normal.CDF(0, 1, z);
            var tolerance = 8 * Rounding * Math.Max(1, z * z);
            Close(expected, Real.NormalCdf(z)[0], tolerance * expected);
            Close(Math.Log(expected), Real.NormalLogCdf(z)[0], tolerance);
        }
        Assert.Equal([0, 1, double.NaN], new[] { -Inf, Inf, double.NaN }.Select(z => Real.NormalCdf(z)[0]));
        Assert.Equal([-Inf, 0, double.NaN], new[] { -Inf, Inf, double.NaN }.Select(z => Real.NormalLogCdf(z)[0]));
    }

    // From 60-digit arithmetic.
    [Theory]
    [InlineData(-100000, -5000000012.431864)]
    [InlineData(-1000, -500007.826694812184)]
    [InlineData(-8.5, -39.1973964282176693)]
    [InlineData(8.5, -9.4795348222033184e-18)]
    public void Its_log_keeps_its_digits_in_both_tails(double z, double expected) =>
        Close(expected, Real.NormalLogCdf(z)[0], 8 * Rounding * Math.Abs(expected));

    [Theory]
    [InlineData(1), InlineData(4), InlineData(130)]
    public void The_multivariate_normal_matches_MathNet(int n)
    {
        var random = new Random(n);
        double[] Vector() => [.. Enumerable.Range(0, n).Select(_ => random.NextDouble())];
        var (x, mean) = (Vector(), Vector());
        var factor = Matrix<double>.Build.Dense(n, n, (i, j) => i < j ? 0 : i == j ? 0.5 + random.NextDouble() : x[j] / n);
        var law = new MatrixNormal(Column(mean), factor * factor.Transpose(), Column([1]));
        var expected = Math.Log(law.Density(Column(x)));

        var triangle = Reals(Enumerable.Range(0, n).SelectMany(i => factor.Row(i).Take(i + 1)));
        Close(expected, LogPdf.MultivariateNormalCholesky(Reals(x), Reals(mean), triangle)[0], 1e-11);
        Close(expected, LogPdf.MultivariateNormalCholesky(x, Reals(mean), Reals(factor.ToRowMajorArray()))[0], 1e-11);

        static Matrix<double> Column(double[] values) => Matrix<double>.Build.DenseOfColumnArrays(values);
    }

    [Fact]
    public void Dirichlet_and_categorical_match_MathNet()
    {
        double[] shares = [0.2, 0.7, 0.1], concentrations = [0.5, 3, 1];
        var expected = new Dirichlet(concentrations).DensityLn(shares);
        Close(expected, LogPdf.Dirichlet(Reals(shares), concentrations)[0], 1e-12);
        Close(expected, LogPdf.Dirichlet(Reals(shares), Reals(concentrations))[0], 1e-12);
        for (var k = 0; k < shares.Length; k++)
        {
            Close(Categorical.PMFLn(shares, k), LogPdf.Categorical(Lanes(k, 0), Reals(shares))[0], 1e-14);
            Close(Categorical.PMFLn(shares, k), LogPdf.CategoricalLogit(k, Reals(shares.Select(w => Math.Log(w) + 9)))[0], 1e-14);
        }
        Assert.Equal(SpecialFunctions.GammaLn(3), LogPdf.Dirichlet([0, 1], [1.0, 2])[0], 1e-12);
    }

    [Fact]
    public void Outside_their_support_they_are_minus_infinity()
    {
        Real[] found =
        [
            LogPdf.Dirichlet([0.5, 0.6], [1.0, 1]), LogPdf.Dirichlet([-0.5, 1.5], [2.0, 2]), LogPdf.Categorical(2, [0.5, 0.5]),
            LogPdf.Categorical(0.5, [0.5, 0.5]), LogPdf.CategoricalLogit(-1, [1, 2]),
        ];
        Assert.All(found, each => Assert.Equal(-Inf, each[0]));
        Assert.Equal(double.NaN, LogPdf.Categorical(double.NaN, [0.5, 0.5])[0]);
    }

    [Fact]
    public void A_dot_product_takes_data_on_either_side()
    {
        double[] data = [1, 2, 3];
        Real[] values = [4, 5, 6];
        Assert.Equal([32, 32, 77], new[] { Real.Dot(data, values)[0], Real.Dot(values, data)[0], Real.Dot(values, values)[0] });
    }

    [Fact]
    public void Vectors_of_the_wrong_length_are_refused()
    {
        Real[] two = [1, 2], three = [1, 2, 3];
        Assert.Contains("2 and 3 elements", Assert.Throws<ArgumentException>(() => Real.Dot(two, three)).Message);
        Assert.Throws<ArgumentException>(() => LogPdf.Dirichlet(two, three));
        Assert.Throws<ArgumentException>(() => LogPdf.MultivariateNormalCholesky(two, three, three));
        var refusal = Assert.Throws<ArgumentException>(() => LogPdf.MultivariateNormalCholesky(two, two, two));
        Assert.Contains("has 3 elements, or 4 in whole rows, but this has 2", refusal.Message);
    }

    // CI runs this at every vector width.
    [Fact]
    public void They_give_the_same_bits_on_every_machine()
    {
        var table = new Rows(5, 1024);
        new Streams(7).FillNormals(Purpose.Candidate, 0, table, 2);
        for (var v = 0; v < table.Vectors; v++)
        {
            table.At(2, v) = Real.Atan2(table.At(0, v), table.At(1, v));
            table.At(3, v) = Real.NormalCdf(15 * table.At(0, v));
            table.At(4, v) = Real.NormalLogCdf(15 * table.At(1, v));
        }
        double[] all = [.. table[2], .. table[3], .. table[4]];
        Assert.Equal("3064965ADD2CF12E", Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(all.AsSpan())))[..16]);
    }

    static Real[] Reals(IEnumerable<double> values) => [.. values.Select(value => (Real)value)];
}
