using System.Globalization;

namespace ActorMcmc.Cli.Tests;

/// <summary>What the commands make of runs of orbits: their divergences, and their long vectors.</summary>
public sealed class OrbitOutputTests : Sandbox
{
    const string Walled = "run walled.cs --seed 1 --json --out run";

    public OrbitOutputTests() => File.Copy(Input("walled.cs"), At("walled.cs"));

    [Fact]
    public void Divergences_are_counted_warned_of_exported_and_plotted()
    {
        var json = Run($"{Walled} --sampler hmc --iterations 100").Json;
        var divergences = (int)json["divergences"];
        Assert.InRange(divergences, 1, 16 * 100 / 2);
        Assert.Contains(json["warnings"].AsArray(), warning => ((string)warning).Contains("of 1,600 orbits diverged"));
        Assert.Contains(Invariant($"{divergences} divergences"), Peek("run").ToString());

        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        Results.Export(At("run"), ExportFormat.Stan, At("stan"), Cancellation);
        Assert.Equal(divergences, Flagged(At("draws.csv")));
        Assert.Equal(divergences, Directory.GetFiles(At("stan")).Sum(Flagged));

        Results.Report(At("run"), At("report.html"));
        Assert.Contains("last: after a divergence", File.ReadAllText(At("report.html")));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_sound_run_gives_its_choice_and_folds_its_long_vector()
    {
        var json = Run($"{Walled} --set wall=100 --set D=300").Json;
        Assert.StartsWith("Chose orbits", (string)json["choice"]);
        Assert.Equal((0, 301), ((int)json["divergences"], json["parameters"].AsObject().Count));
        Assert.Empty(json["warnings"].AsArray());
        Assert.Null(json["log_evidence"]);

        var summary = Peek("run");
        var lines = summary.ToString().Split('\n');
        var slowest = summary.Parameters.SkipLast(1).MinBy(estimate => estimate.Ess).Name;
        Assert.Contains(summary.Choice, lines);
        Assert.All(["x[5] ", $"{slowest} ", "last ", "Note: There is no log evidence"],
            start => Assert.Contains(lines, line => line.StartsWith(start, StringComparison.Ordinal)));
        Assert.InRange(lines.Length, 10, 20);

        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        Assert.EndsWith(",x[300],last", File.ReadLines(At("draws.csv")).First());
    }

    [Theory, Trait("Category", "Full")]
    [InlineData(40)]
    [InlineData(1100)]
    public void A_run_of_orbits_can_be_reweighted_and_can_lead_another(int length)
    {
        var model = Invariant($"--set wall=100 --set D={length}");
        Run($"{Walled} {model} --iterations 100");
        var last = Run($"reweight run --model walled.cs {model} --set shift=0.3 --json --out new").Json["parameters"]["last"];
        Assert.Equal(0.3, (double)last["mean"], 4 * (double)last["mcse_mean"]);

        var led = Run($"run walled.cs {model} --proposal-from run --iterations 100 --seed 2 --json --out led").Json;
        Assert.NotNull(led["divergences"]);
        Assert.Contains("followed orbits", Refusal("export run --weighted --to weighted.csv"));
    }

    [Fact, Trait("Category", "Full")]
    public void Xarray_reads_the_divergences_and_the_energies()
    {
        var divergences = (int)Run($"{Walled} --sampler hmc --set D=2 --iterations 100").Json["divergences"];
        Run("export run --to draws.nc");
        Run("export run --format stan --to stan");
        const string Script = "import json, xarray; stats = xarray.open_dataset('draws.nc', group='sample_stats'); "
            + "print(json.dumps([str(stats.diverging.dtype), int(stats.diverging.sum()), stats.energy[0].values.tolist()]))";
        var found = StartProgram("/usr/bin/python3", ["-c", Script]).Ends().Json;
        Assert.Equal(("bool", divergences), ((string)found[0], (int)found[1]));
        Assert.Equal(Column(At("stan/chain_1.csv"), "energy__"), found[2].AsArray().Select(energy => (double)energy));
    }

    static int Flagged(string file) => (int)Column(file, "divergent__").Sum();

    static IEnumerable<double> Column(string file, string name)
    {
        var rows = File.ReadLines(file).Where(line => !line.StartsWith('#')).Select(line => line.Split(',')).ToList();
        var column = Array.IndexOf(rows[0], name);
        return rows.Skip(1).Select(row => double.Parse(row[column], CultureInfo.InvariantCulture));
    }
}
