using System.Diagnostics;
using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

/// <summary>A scratch folder, and the ways to run comparisons in it.</summary>
public abstract class LaboratoryTest : IDisposable
{
    readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("actormcmc-test-");

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    protected static JsonNode Reference => JsonNode.Parse(File.ReadAllText(Repository.Shared("reference/reference.json")));

    public void Dispose()
    {
        scratch.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Example(string name) => Path.Combine(Repository.Root, "examples", name);

    /// <summary>Grid values, each written as "key=a,b".</summary>
    protected static Dictionary<string, string[]> Axes(params string[] axes) => axes.Select(axis => axis.Split('=', 2))
        .ToDictionary(pair => pair[0], pair => pair[0] is "proposal" or "start" ? [pair[1]] : pair[1].Split(','));

    protected static void Agree(string what, double ours, double error, JsonNode reference)
    {
        var (value, limit) = ((double)reference["value"], 4 * double.Hypot(error, (double)reference["se"]));
        TestContext.Current.TestOutputHelper.WriteLine(Invariant($"{what}: {ours:G4} against {value:G4}, {4 * (ours - value) / limit:F1} standard errors"));
        if (!(Math.Abs(ours - value) <= limit))
            Assert.Fail(Invariant($"{what} is {ours:G4} ± {error:G2}, and the reference is {value:G4} ± {(double)reference["se"]:G2}."));
    }

    protected string PathOf(string name) => Path.Combine(scratch.FullName, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    private protected Task<ComparisonResults> Compare(ComparisonRequest request, Func<Setting, Setting> resize = null)
    {
        var folder = PathOf(Path.GetRandomFileName());
        var comparison = Comparisons.Plan(request with { Seed = request.Seed ?? 1 }, quick: false, folder);
        comparison = comparison with { Spec = comparison.Spec with { Settings = [.. comparison.Spec.Settings.Select(resize ?? (setting => setting))] } };
        return Comparisons.Run(comparison, folder, () => Sessions.Open(comparison.Model, null, null, Cancellation), (_, _) => { }, Cancellation);
    }

    protected Process Start(params string[] words) => Processes.Start(scratch.FullName, Processes.Tool(words), ("ACTORMCMC_CACHE", PathOf("cache")));

    protected Task<(int Status, string Output, string Errors)> Tool(params string[] words) =>
        Processes.Run(scratch.FullName, Processes.Tool(words), ("ACTORMCMC_CACHE", PathOf("cache")));
}
