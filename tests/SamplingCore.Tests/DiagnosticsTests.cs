using System.Globalization;
using System.Text.Json.Nodes;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class DiagnosticsTests
{
    [Theory]
    [InlineData("iid.csv")]
    [InlineData("ar1.csv")]
    [InlineData("shifted.csv")]
    [InlineData("scaled.csv")]
    [InlineData("cauchy_ties.csv")]
    public void Rhat_and_ESS_match_the_R_package_posterior(string file)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(Vectors, "expected.json")))!["files"]![file]!;
        var draws = new DrawDiagnostics([.. File.ReadLines(Path.Combine(Vectors, file)).Skip(1).Select(line => double.Parse(line.Split(',')[2], CultureInfo.InvariantCulture))], 4, false);
        Assert.Equal((double)expected["rhat"]!, draws.Rhat, 1e-9);
        Assert.Equal((double)expected["ess_bulk"]!, draws.BulkEss, 1e-6);
        Assert.Equal((double)expected["ess_tail"]!, draws.TailEss, 1e-6);
        Assert.Equal((double)expected["mcse_mean"]!, (double)expected["sd"]! / Math.Sqrt(draws.MeanEss), 1e-9);
    }

    [Fact]
    public void The_sort_agrees_with_the_library_on_ties_outliers_and_infinities()
    {
        var random = new Random(4);
        foreach (var odd in (double[])[0, 1e300, double.NegativeInfinity, double.NaN])
        {
            double[] values = [odd, .. Enumerable.Range(0, 5000).Select(i => Math.Round(random.NextDouble() - 0.5, 3 + i % 12))];
            var (sorted, order) = RadixSort.Sort(values);
            Assert.Equal(values.Order(), sorted);
            Assert.Equal(sorted, order.Select(i => values[i]));
        }
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(0.9)]
    public void The_Pareto_shape_is_recovered(double shape)
    {
        var random = new Random(5);
        Agrees(shape, MeanOf(Enumerable.Range(0, 20).Select(_ =>
        {
            var largest = new LargestWeights();
            largest.Add([.. Enumerable.Range(0, 20_000).Select(_ => -shape * Math.Log(1 - random.NextDouble()))]);

            // Without the weak prior, which is worth 10 draws at 0.5.
            return (LargestWeights.ParetoShape(largest.ToArray(), 20_000) * 265 - 5) / 255;
        })), "shape");
    }

    [Theory]
    [InlineData(0.3, true)]
    [InlineData(1.5, false)]
    public void A_light_tailed_proposal_is_warned_of(double sd, bool warned) =>
        Assert.Equal(warned, Estimate(HardTargets.Gaussian([0], [1], 0), new() { Sampler = "imtm", Proposal = FormattableString.Invariant($"gaussian:sd={sd}"), Iterations = 2000 })
            .Warnings.Any(warning => warning.Contains("too light", StringComparison.Ordinal)));

    [Fact]
    public void Chains_stuck_in_separate_modes_get_a_warning_and_a_wide_error_bar()
    {
        var model = new Known([new("x")], p => Real.LogSumExp(LogPdf.Normal(p[0], -20, 1), LogPdf.Normal(p[0], 20, 1)), [0], [20]);
        var found = Estimate(model, new() { Sampler = "mh", Proposal = "walk", Iterations = 2000 });
        Assert.Contains(found.Warnings, warning => warning.Contains("R-hat", StringComparison.Ordinal));
        Assert.InRange(found.Quantities[0].Ess, 16, 64);
    }

    [Fact]
    public void Quantile_errors_and_bulk_ESS_allow_for_shared_candidates()
    {
        var runs = Enumerable.Range(0, 300).Select(seed => Estimate(HardTargets.Gaussian([0], [1], 0),
            new() { Seed = (ulong)seed, Sampler = "imtm", Recycling = "shared", Chains = 64, Tries = 2, Proposal = "gaussian:sd=2", Iterations = 256, Warmup = 20 })).ToList();
        Assert.NotEmpty(runs[0].Notes);
        Assert.InRange(runs[0].Quantities[0].BulkEss, 100, 1000);
        foreach (var (level, truth) in new[] { (0, -1.644854), (1, 0) })
            Assert.InRange(runs.Count(run => Math.Abs(run.Quantities[0].Quantiles[level] - truth) < 1.96 * run.Quantities[0].QuantileErrors[level]) / 300.0, 0.9, 0.999);
    }

    [Fact]
    public void A_tiny_spread_about_a_huge_mean_keeps_its_digits() =>
        Assert.Equal(1e-4, Estimate(HardTargets.Gaussian([1e6], [1e-4], 0), new()).Quantities[0].Sd, 2e-6);
}
