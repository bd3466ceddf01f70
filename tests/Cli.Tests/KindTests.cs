using System.Globalization;
using System.Text.Json.Nodes;
using MathNet.Numerics;
using PureHDF;

namespace ActorMcmc.Cli.Tests;

public sealed class KindTests : Sandbox
{
    // The knots are sorted uniforms, and w is Dirichlet(2, 3, 1).
    static readonly KnownPosterior Exact = new(
        [
            new("k", 1.2, 0.6),
            new("knot[1]", 1, Math.Sqrt(0.6)),
            new("knot[2]", 2, Math.Sqrt(0.8)),
            new("knot[3]", 3, Math.Sqrt(0.6)),
            new("w[1]", 2.0 / 6, Math.Sqrt(8.0 / 252)),
            new("w[2]", 3.0 / 6, Math.Sqrt(9.0 / 252)),
            new("w[3]", 1.0 / 6, Math.Sqrt(5.0 / 252)),
            new("span", 2, Math.Sqrt(0.8)),
            new("log_mass", 29, 1 / Math.Sqrt(3)),
        ],
        LogEvidence: Math.Log(Math.Tau * SpecialFunctions.BesselI0(4)));

    public KindTests()
    {
        foreach (var name in new[] { "kinds.cs", "kinds.py", "kinds.toml" })
            File.Copy(Input(name), At(name));
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("kinds.cs", "cheap")]
    [InlineData("kinds.toml", "cheap")]
    [InlineData("kinds.toml", "costly")]
    public void Every_kind_has_its_exact_moments_and_evidence(string model, string cost)
    {
        var summary = Sample("run", Model.FromFile(At(model)), new() { Seed = 1, ModelCost = cost });
        Exact.AssertFoundBy(summary);

        var phase = summary["phase"];
        var sd = Math.Sqrt(-2 * Math.Log(SpecialFunctions.BesselI1(4) / SpecialFunctions.BesselI0(4)));
        AssertWithinErrors(Math.IEEERemainder(phase.Mean, Math.Tau), phase.McseMean);
        AssertWithinErrors(phase.Sd - sd, phase.McseSd);

        var k = JsonNode.Parse(summary.ToJson())["parameters"]["k"];
        Assert.Equal(summary["k"].Probabilities[1], (double)k["probabilities"]["1"]);
        AssertWithinErrors(summary["k"].Probabilities[1] - 0.6, (double)k["mcse_probabilities"]["1"]);

        static void AssertWithinErrors(double miss, double error) =>
            Assert.InRange(miss / error, -KnownPosterior.MaxErrors, KnownPosterior.MaxErrors);
    }

    [Fact]
    public async Task A_run_with_every_kind_resumes_to_the_same_draws_and_exports()
    {
        var model = Model.FromFile(At("kinds.toml"));
        var options = new SamplerOptions { Seed = 1, ModelCost = "cheap", WarmupEvaluations = 20_000, Iterations = 64 };
        var whole = Sample("whole", model, options);
        Sample("run", model, options with { Iterations = 24 });
        var resumed = await Mcmc.ResumeAsync(At("run"), new() { Iterations = 64 }, Cancellation);
        Assert.Equal(whole.DrawsSha256, resumed.DrawsSha256);
        Assert.Equal(whole["phase"].Mean, resumed["phase"].Mean);

        foreach (var format in Enum.GetValues<ExportFormat>())
            Results.Export(At("run"), format, At($"{format}.csv"), Cancellation);
        foreach (var file in new[] { "Csv.csv", "Stan_1.csv", "WeightedCsv.csv" })
        {
            var rows = File.ReadLines(At(file)).Where(line => line[0] != '#').Select(line => line.Split(',')).ToList();
            IEnumerable<string> Column(string name) => rows.Skip(1).Select(row => row[Array.IndexOf(rows[0], name)]);
            Assert.Equal(["0", "1", "2"], Column("k").Distinct().Order());
            Assert.All(Column("log_mass"), cell => Assert.InRange(double.Parse(cell, CultureInfo.InvariantCulture), 28, 30));
        }
        using (var netCdf = H5File.OpenRead(At("NetCdf.csv")))
        {
            var draws = whole.Draws("k").SelectMany(chain => chain).Select(k => (long)k);
            Assert.Equal(draws, netCdf.Dataset("posterior/k").Read<long[]>());
        }

        Results.Report(At("run"), At("report.html"));
        var page = await File.ReadAllTextAsync(At("report.html"), Cancellation);
        Assert.Contains("<h2>Periodic parameters</h2>", page);
        Assert.Contains("<th>probability</th>", page);
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData(1, "agrees with finite differences")]
    [InlineData(2, "wrong")]
    public void Check_tests_a_gradient_within_a_simplex_and_not_along_an_integer(int factor, string verdict)
    {
        File.WriteAllText(At("gradient.cs"), $$"""
            public sealed class Shares : IModel, IGradient
            {
                public IReadOnlyList<Parameter> Parameters => [.. Parameter.Simplex("w", 2), Parameter.Integer("k", 0, 4)];

                public Real LogDensity(ReadOnlySpan<Real> p) => Real.Log(1 - p[0]) + p[2];

                public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
                {
                    gradient[0] = gradient[2] = 0;
                    gradient[1] = {{factor}} / p[1];
                }
            }
            """);
        Assert.Contains(verdict, Start("check gradient.cs").Ends(factor == 1 ? 0 : Exit.BadInput).Output);
    }

    [Fact]
    public void Check_shows_the_kinds_and_priors()
    {
        var output = Run("check kinds.toml").Output;
        Assert.Contains("0 <= k <= 2 (integer)", output);
        Assert.Contains("0 < knot[1] < 4 (ordered) with prior uniform(0, 4)", output);
        Assert.Contains("span", output);
    }
}
