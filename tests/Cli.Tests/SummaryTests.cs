using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

public sealed class SummaryTests : Sandbox
{
    [Fact]
    public void The_JSON_has_the_promised_keys_and_meanings()
    {
        var run = Run($"{Troubled} --iterations 1000 --thin 1 --json --out run");
        var summary = run.Json;
        var x = summary["parameters"]["x"];

        Assert.Equal(("complete", 3, 1000), ((string)summary["status"], (int)summary["seed"], (int)summary["iterations"]));
        Assert.Equal(4 * 8 * 1000, (int)summary["evaluations"] - (int)summary["warmup_evaluations"]);
        Assert.InRange((double)summary["move_rate"], 0.5, 1);
        Assert.True((double)summary["sampling_seconds"] > 0 && (double)summary["sampling_cpu_seconds"] > 0);
        Assert.Empty(summary["warnings"].AsArray());
        Assert.Equal(Math.Log(2 * Math.PI), (double)summary["log_evidence"]["value"], 4 * (double)summary["log_evidence"]["se"]);
        foreach (var (key, truth) in new[] { ("mean", 0), ("sd", 1), ("q05", -1.645), ("q50", 0), ("q95", 1.645) })
            Assert.Equal(truth, (double)x[key], 4 * (double)x[$"mcse_{key}"]);
        Assert.Equal(Math.Pow((double)x["sd"] / (double)x["mcse_mean"], 2), (double)x["ess"], 1e-6);
        Assert.InRange((double)x["rhat"], 0.99, 1.01);
        Assert.Equal(run.Output, Run("summary run --json").Output);

        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        var cells = File.ReadLines(At("draws.csv")).Skip(1).SelectMany(line => line.Split(',')[2..]);
        var numbers = cells.Select(cell => double.Parse(cell, CultureInfo.InvariantCulture));
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData([.. numbers.SelectMany(BitConverter.GetBytes)])), run.Hash);
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("costly", 50_000), InlineData("cheap", 700_000)]
    public void A_half_Cauchy_parameter_keeps_its_quantiles_digits_and_gets_no_ESS_beyond_its_draws(string cost, long budget)
    {
        var model = Model.FromDensity([new("scale", Lower: 0) { Prior = "student_t(1, 0, 5)" }], _ => 0);
        var summary = Sample("run", model, new() { Seed = 1, ModelCost = cost, MaxEvaluations = budget });
        var scale = summary["scale"];
        var printed = SummaryTable.Cells(scale)[4..8].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray();

        Assert.Equal(0.3935, printed[0], 4 * scale.McseQ05);
        Assert.Equal(5, printed[1], 4 * scale.McseQ50);
        Assert.Equal(63.53, printed[2], 4 * scale.McseQ95);
        Assert.Equal(scale.Q05, printed[0], 0.005);
        Assert.InRange(printed[3], 1, Math.Ceiling(scale.EssBulk));
        Assert.InRange((double)JsonNode.Parse(summary.ToJson())["parameters"]["scale"]["ess"], 1, scale.EssBulk);
    }

    [Fact]
    public void What_cannot_be_computed_is_null()
    {
        // The step is so small that it is accepted: a chain that never moved would get another warning.
        var options = new SamplerOptions { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1e-6", Chains = 1, Iterations = 1 };
        var summary = Sample("run", Normals("a"), options);
        var json = JsonNode.Parse(summary.ToJson());

        Assert.True(json.AsObject().TryGetPropertyValue("log_evidence", out var evidence) && evidence is null);
        Assert.True(json["parameters"]["a"].AsObject().TryGetPropertyValue("rhat", out var rhat) && rhat is null);
        Assert.Equal(JsonValueKind.Number, json["parameters"]["a"]["mean"].GetValueKind());
        Assert.Contains("Do not rely on these figures", summary.ToString());
        Assert.Contains("Warning: The run is too short to give a an error bar.", summary.ToString());
        Assert.Contains("docs/warnings.md", summary.ToString());
        Assert.DoesNotContain("docs/warnings.md", summary.ToJson());
        Results.Report(At("run"), At("run.html"));
        Assert.Contains("docs/warnings.md", File.ReadAllText(At("run.html")));
        Assert.DoesNotContain("NaN", summary.ToString());
    }

    [Fact]
    public void Numbers_are_written_the_same_in_every_culture()
    {
        Sample("run", Normals("a", "b"), new() { Seed = 1, Iterations = 1500, Proposal = "gaussian:mean=0,sd=2" });
        var odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        odd.NumberFormat.NumberDecimalSeparator = ",";
        odd.NumberFormat.NumberGroupSeparator = ".";
        odd.NumberFormat.NegativeSign = "−";

        Assert.Equal(Everything(CultureInfo.InvariantCulture), Everything(odd));

        string Everything(CultureInfo culture)
        {
            CultureInfo.CurrentCulture = culture;
            Results.Export(At("run"), ExportFormat.Stan, At("stan"), Cancellation);
            Results.Report(At("run"), At("run.html"));
            var summary = Peek("run");
            return summary + summary.ToJson() + File.ReadAllText(At("stan/chain_1.csv")) + File.ReadAllText(At("run.html"));
        }
    }

    [Theory]
    [InlineData(2.513021, 0.00037, "2.51302")]
    [InlineData(-0.00001, 0.02, "0.000")]
    [InlineData(123456.7, 250, "123457")]
    [InlineData(1.23456e-12, 2e-15, "1.2346e-12")]
    [InlineData(6.02214e23, 3e20, "6.0221e+23")]
    [InlineData(0.123456, double.NaN, "0.1235")]
    [InlineData(double.NaN, 1, "-")]
    public void A_figure_is_shown_down_to_the_second_digit_of_its_error(double value, double error, string shown) =>
        Assert.Equal(shown, Figures.Rounded(value, error));
}
