using System.Text.Json.Nodes;
using ActorMcmc.Models;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Benchmarks;

/// <summary>A posterior in the problems folder, with our model for it.</summary>
sealed record Problem(string Name, string ModelName, string Data)
{
    static readonly string[] Names = ["eight_schools", "kidiq", "garch11", "lotka_volterra", "mixture_d10", "wsn"];

    public string[] Arguments => [ModelName, "--data", Data];

    public Model Model => Model.FromFile(ModelName, Data);

    public JsonObject Truth => JsonNode.Parse(File.ReadAllText(Path.Combine(Path.GetDirectoryName(Data)!, "expected.json")))!["parameters"]!.AsObject();

    /// <summary>The problems that are named, or all.</summary>
    public static IEnumerable<Problem> In(string? shared, params IReadOnlyList<string> names) => (names.Count > 0 ? names : Names).Select(name => new Problem(
        name,
        name.StartsWith("mixture", StringComparison.Ordinal) ? "mixture" : name == "wsn" ? name : Path.Combine(AppContext.BaseDirectory, "examples", name + ".cs"),
        Path.Combine(shared ?? throw new ArgumentException("Give the folder that holds problems/ and peers/ as --shared."), "problems", name, name == "wsn" ? "data.csv" : "data.json")));

    /// <summary>The smallest ESS of any quantity in a summary.</summary>
    public static double MinEss(JsonNode summary) => summary["parameters"]!.AsObject().Min(quantity => (double)quantity.Value!["ess"]!);

    public Worker NewWorker() => LoadedModel.Load(ModelSource.Read(ModelName, Data), _ => { }).NewWorker();

    /// <summary>The largest error of a mean or sd, in reference sds.</summary>
    public double ErrorOf(JsonNode summary) => Truth.Max(known => ((string[])["mean", "sd"]).Max(
        figure => Math.Abs((double)summary["parameters"]![known.Key]![figure]! - (double)known.Value![figure]!) / (double)known.Value["sd"]!));
}
