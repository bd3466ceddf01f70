using System.Text.Json.Nodes;

namespace ActorMcmc.Cli.Tests;

/// <summary>
/// A run that an earlier build stored still opens, exports and resumes. Release.Tests/Fixtures/make adds one for a new format.
/// </summary>
public sealed class StoredRunTests : Sandbox
{
    public static TheoryData<int> Formats => [.. Enumerable.Range(1, Storage.Store.Format)];

    [Theory]
    [MemberData(nameof(Formats))]
    [Trait("Category", "Full")]
    public void A_run_of_each_format_opens_exports_and_resumes(int format)
    {
        var fixture = Path.Combine(Repository.Root, "tests", "Cli.Tests", "Fixtures", $"format-{format}");
        Directory.CreateDirectory(At("run"));
        File.Copy($"{fixture}/run/run.db", At("run/run.db"));

        AssertSame($"{fixture}/stopped.json", Run("summary run --json").Json);

        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        Assert.Equal(File.ReadAllLines($"{fixture}/draws.csv"), File.ReadAllLines(At("draws.csv")));
        Results.Report(At("run"), At("run.html"));
        Assert.Contains("actormcmc run examples/line.cs", File.ReadAllText(At("run.html")));

        AssertSame($"{fixture}/complete.json", Run("resume run --json").Json);
    }

    static void AssertSame(string file, JsonNode found)
    {
        var expected = JsonNode.Parse(File.ReadAllText(file));
        foreach (var key in new[] { "status", "seed", "iterations", "evaluations", "draws_sha256" })
            Assert.Equal(expected[key].ToString(), found[key].ToString());
        foreach (var (name, estimate) in expected["parameters"].AsObject())
            Assert.Equal((double)estimate["mean"], (double)found["parameters"][name]["mean"], 1e-12);
    }
}
