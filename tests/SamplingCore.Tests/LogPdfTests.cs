using System.Diagnostics;
using System.Globalization;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>LogPdf against values of 640 digits, at arguments from 1e-300 to 1e300, and outside its support.</summary>
public class LogPdfTests
{
    // The usual formulas are kept while their terms are under 4e8, and so lose this much. The others lose this share.
    const double Nats = 2e-7, Share = 1e-10;

    // Past this a square has overflowed, or soon would.
    const double AsGoodAsImpossible = -1e300;

    static readonly Dictionary<string, Density> Functions = new()
    {
        ["Normal"] = a => LogPdf.Normal(a[0], a[1], a[2]),
        ["LogNormal"] = a => LogPdf.LogNormal(a[0], a[1], a[2]),
        ["StudentT"] = a => LogPdf.StudentT(a[0], a[1], a[2], a[3]),
        ["Cauchy"] = a => LogPdf.Cauchy(a[0], a[1], a[2]),
        ["Laplace"] = a => LogPdf.Laplace(a[0], a[1], a[2]),
        ["Uniform"] = a => LogPdf.Uniform(a[0], a[1], a[2]),
        ["Exponential"] = a => LogPdf.Exponential(a[0], a[1]),
        ["Gamma"] = a => LogPdf.Gamma(a[0], a[1], a[2]),
        ["InverseGamma"] = a => LogPdf.InverseGamma(a[0], a[1], a[2]),
        ["Beta"] = a => LogPdf.Beta(a[0], a[1], a[2]),
        ["Poisson"] = a => LogPdf.Poisson(a[0], a[1]),
        ["NegativeBinomial"] = a => LogPdf.NegativeBinomial(a[0], a[1], a[2]),
        ["Binomial"] = a => LogPdf.Binomial(a[0], a[1], a[2]),
        ["BetaBinomial"] = a => LogPdf.BetaBinomial(a[0], a[1], a[2], a[3]),
        ["BernoulliLogit"] = a => LogPdf.BernoulliLogit(a[0], a[1]),
        ["MultivariateNormalCholesky"] = a => LogPdf.MultivariateNormalCholesky(a[..2], [a[2], a[2]], a[3..]),
        ["Dirichlet"] = a => LogPdf.Dirichlet(a[..3], a[3..]),
        ["Categorical"] = a => LogPdf.Categorical(a[0], a[1..]),
        ["CategoricalLogit"] = a => LogPdf.CategoricalLogit(a[0], a[1..]),
        ["LogBeta"] = a => Real.LogBeta(a[0], a[1]),
    };

    static readonly ILookup<string, Case> Stored = Read(File.ReadLines(Path.Combine(Vectors, "log_pdf.csv")));

    public static TheoryData<string> Names => [.. Functions.Keys];

    [Fact]
    public void No_function_is_left_untried() =>
        Assert.All(typeof(LogPdf).GetMethods().Where(each => each.IsStatic), each => Assert.Contains(each.Name, Functions));

    [Theory, MemberData(nameof(Names))]
    public void It_agrees_with_the_exact_values(string name) => AssertAgrees(name, [.. Stored[name]]);

    [Fact, Trait("Category", "Full")]
    public void It_agrees_on_many_more_cases()
    {
        var script = new ProcessStartInfo("/usr/bin/python3", [Path.Combine(Vectors, "log_pdf.py"), "2", "300"]);
        script.RedirectStandardOutput = true;
        using var python = Process.Start(script);
        var cases = Read(python.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.All(Functions.Keys, name => AssertAgrees(name, [.. cases[name]]));
    }

    [Theory, MemberData(nameof(Names))]
    public void A_lane_has_the_same_bits_beside_any_other(string name)
    {
        foreach (var cases in Stored[name].Chunk(Real.Lanes))
        {
            var arguments = cases[0].Arguments.Select((_, k) => Lanes([.. cases.Select(each => each.Arguments[k])]));
            var together = Functions[name]([.. arguments]);
            Assert.Equal(cases.Select(each => Value(name, each.Arguments)), cases.Select((_, lane) => together[lane]));
        }
    }

    [Theory, MemberData(nameof(Names))]
    public void A_NaN_argument_gives_NaN(string name)
    {
        var allowed = Stored[name].First(each => double.IsFinite(each.Exact)).Arguments;
        foreach (var place in Enumerable.Range(0, allowed.Length))
            Assert.Equal(double.NaN, Value(name, [.. allowed.Select((x, k) => k == place ? double.NaN : x)]));
    }

    // A trace holds only the usual formulas, and must know where they fail. Each case's last argument is its parameter.
    [Theory]
    [InlineData("Poisson", "0, -2"), InlineData("NegativeBinomial", "0, 1, -2"), InlineData("Binomial", "0, 5, -0.1")]
    [InlineData("Binomial", "5, 5, 1.1"), InlineData("Normal", "1, 0, -1"), InlineData("Categorical", "0, 0.2, 0.3, 0.9")]
    [InlineData("Beta", "0.3, 3e16, 7e16"), InlineData("Beta", "1e-16, 3, 7e16"), InlineData("Poisson", "1e15, 1.00000001e15")]
    [InlineData("BernoulliLogit", "-1, 0.3"), InlineData("Dirichlet", "0.25, 0.25, 0.5, 1, 1, 2e16")]
    public void A_trace_gives_the_models_value_where_the_usual_formula_fails(string name, string numbers)
    {
        var arguments = Array.ConvertAll(numbers.Split(','), Number);

        // The other term of the sum gives the trace's check some points of positive density.
        Density density = p => Real.LogSumExp(Functions[name]([.. arguments[..^1], p[0]]), -1e6);
        var model = new Traced(1, density) { Start = [0.5] };

        Assert.Equal(density([arguments[^1]])[0], model.Answers([arguments[^1]])[0][0]);
    }

    [Fact]
    public void A_trace_rules_out_a_negative_probability_of_a_category_that_is_never_seen()
    {
        var model = new Traced(1, p => LogPdf.Categorical(0, [p[0], 0.5, 0.5 - p[0]])) { Start = [0.25] };
        Assert.Equal([Scalar.Log(0.25), double.NegativeInfinity], model.Answers([0.25], [0.75]).Select(answer => answer[0]));
    }

    [Fact]
    public void A_beta_density_of_huge_shapes_is_nearly_a_normal_one() =>
        Close(LogPdf.Normal(0, 0, Math.Sqrt(0.21 / 1e17))[0], LogPdf.Beta(0.3, 3e16, 7e16)[0], 1e-9);

    [Fact]
    public void Probabilities_that_were_typed_with_two_decimals_pass() =>
        Close(Math.Log(0.33), LogPdf.Categorical(1, [0.33, 0.33, 0.33])[0], 1e-15);

    static void AssertAgrees(string name, Case[] cases)
    {
        Assert.InRange(cases.Count(each => double.IsFinite(each.Exact)), cases.Length / 10 + 1, cases.Length);
        Assert.All(cases, each =>
        {
            var found = Value(name, each.Arguments);
            var isRight = double.IsFinite(each.Exact) && Math.Abs(found - each.Exact) <= Nats + Share * Math.Abs(each.Exact);
            Assert.True(isRight || found == each.Exact || Math.Max(found, each.Exact) < AsGoodAsImpossible,
                $"{name}({string.Join(", ", each.Arguments)}) is {found}, and should be {each.Exact}.");
        });
    }

    static double Value(string name, double[] arguments) => Functions[name]([.. arguments])[0];

    static ILookup<string, Case> Read(IEnumerable<string> lines) => lines.Select(line => line.Split(',')).ToLookup(
        cells => cells[0], cells => new Case(Number(cells[1]), [.. cells[2..].Select(Number)]));

    static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    sealed record Case(double Exact, double[] Arguments);
}
