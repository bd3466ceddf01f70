using System.Diagnostics;
using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

/// <summary>A scratch folder, and the ways to run comparisons in it.</summary>
public abstract class LaboratoryTest : IDisposable
{
    /// <summary>The paper's proposal for the mixture, of variance 2, which hardly reaches the outer modes.</summary>
    protected const string NarrowProposal = "proposal=gaussian:mean=0,sd=1.4142135623730951";

    protected const double MixtureMean = -1 / 3.0;

    protected static readonly double MixtureSd = Math.Sqrt(85 / 18.0);

    readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("actormcmc-test-");

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    protected static JsonNode Reference => JsonNode.Parse(File.ReadAllText(Repository.Shared("reference/reference.json")));

    private protected static ComparisonRequest Mixture => new("mixture") { Truths = _ => [new("x[1]", MixtureMean, MixtureSd)] };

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
        var value = (double)reference["value"];
        var valueError = (double)reference["se"];
        var errors = (ours - value) / double.Hypot(error, valueError);
        var words = Invariant($"{what} is {ours:G4} ± {error:G2}, and the reference is {value:G4} ± {valueError:G2}");
        TestContext.Current.TestOutputHelper.WriteLine(Invariant($"{words}: {errors:F1} standard errors"));
        Assert.True(Math.Abs(ours - value) <= KnownPosterior.MaxErrors * double.Hypot(error, valueError), words);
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
        var settings = comparison.Spec.Settings.Select(resize ?? (setting => setting));
        comparison = comparison with { Spec = comparison.Spec with { Settings = [.. settings] } };
        return Comparisons.Run(comparison, folder, new(), Cancellation);
    }

    protected Process Start(params string[] words) =>
        Processes.Start(scratch.FullName, Processes.Tool(words), ("ACTORMCMC_CACHE", PathOf("cache")));

    protected Task<(int Status, string Output, string Errors)> Tool(params string[] words) =>
        Task.FromResult(WarmTool.Run(scratch.FullName, words, ("ACTORMCMC_CACHE", PathOf("cache"))));
}
