using System.Text.Json.Nodes;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class DiagnosticsTests
{
    static Known StandardNormal => HardTargets.Gaussian([0], [1], 0);

    [Theory]
    [InlineData("iid.csv")]
    [InlineData("ar1.csv")]
    [InlineData("shifted.csv")]
    [InlineData("scaled.csv")]
    [InlineData("cauchy_ties.csv")]
    public void Rhat_and_ESS_match_the_R_package_posterior(string file)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(Vectors, "expected.json")))!["files"]![file]!;
        var draws = new DrawDiagnostics(ReadVector(file), chains: 4, dependent: false);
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
            var rounded = Enumerable.Range(0, 5000).Select(i => Math.Round(random.NextDouble() - 0.5, 3 + i % 12));
            double[] values = [odd, .. rounded];
            var (sorted, order) = RadixSort.Sort(values);
            Assert.Equal(values.Order(), sorted);
            Assert.Equal(sorted, order.Select(i => values[i]));
        }
    }

    [Fact]
    public void Draws_that_crowd_at_one_end_of_their_range_are_sorted()
    {
        var random = new Random(3);
        double[] values = [.. Enumerable.Range(0, 5000).Select(_ => Math.Exp(-random.Next(600)))];
        var (sorted, order) = RadixSort.Sort(values);
        Assert.Equal(values.Order(), sorted);
        Assert.Equal(sorted, order.Select(i => values[i]));
        Assert.Distinct(order);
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
    public void A_light_tailed_proposal_is_warned_of(double sd, bool warned)
    {
        var proposal = FormattableString.Invariant($"gaussian:sd={sd}");
        var found = Estimate(StandardNormal, new() { Sampler = "imtm", Proposal = proposal, Iterations = 2000 });
        Assert.True(double.IsFinite(found.ParetoShape));
        Assert.Equal(warned, HasWarning(found, "tails are too light"));
    }

    [Fact]
    public void Chains_stuck_in_separate_modes_get_a_warning_and_a_wide_error_bar()
    {
        static Real TwoModes(ReadOnlySpan<Real> p) => Real.LogSumExp(LogPdf.Normal(p[0], -20, 1), LogPdf.Normal(p[0], 20, 1));
        var model = new Known([new("x")], TwoModes, [0], [20]);
        var found = Estimate(model, new() { Sampler = "mh", Proposal = "walk", Iterations = 2000 });
        Warns("have not converged to one answer: R-hat", found);
        Assert.InRange(found.Quantities[0].Ess, 16, 64);
    }

    [Fact, Trait("Category", "Full")]
    public void Quantile_errors_and_bulk_ESS_allow_for_shared_candidates()
    {
        const int Runs = 300;
        var options = new SamplerOptions
        {
            Sampler = "imtm",
            Recycling = "shared",
            Chains = 64,
            Tries = 2,
            Proposal = "gaussian:sd=2",
            Iterations = 256,
            Warmup = 20,
        };
        var seeds = Enumerable.Range(0, Runs).Select(seed => (ulong)seed);
        var runs = seeds.Select(seed => Estimate(StandardNormal, options with { Seed = seed })).ToList();
        Assert.Contains("These chains share candidates", Assert.Single(runs[0].Notes));
        var estimates = runs.ConvertAll(run => run.Quantities[0]);
        Assert.InRange(estimates[0].BulkEss, 100, 1000);
        foreach (var (level, truth) in new[] { (0, -1.644854), (1, 0) })
        {
            // A share of 0.9 is four standard errors under 0.95, and intervals that never miss are too wide.
            var covered = estimates.Count(q => Math.Abs(q.Quantiles[level] - truth) < 1.96 * q.QuantileErrors[level]);
            Assert.InRange((double)covered / Runs, 0.9, 0.999);
        }
    }

    [Fact]
    public void A_tiny_spread_about_a_huge_mean_keeps_its_digits()
    {
        var found = Estimate(HardTargets.Gaussian([1e6], [1e-4], 0), new()).Quantities[0];
        Agrees(1e-4, (found.Sd, found.SdError), "sd");
        Assert.InRange(found.SdError, 0, 5e-7);
    }
}
