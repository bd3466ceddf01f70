using System.Text.Json.Nodes;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>A posterior in the problems folder, with our model for it.</summary>
sealed record Problem(string Name, string ModelName, string Data)
{
    public const double LongRunEss = 1e6;

    static readonly string[] Names = ["eight_schools", "kidiq", "garch11", "lotka_volterra", "mixture_d10", "wsn"];

    public string[] Arguments => DataIfAny is null ? [ModelName] : [ModelName, "--data", Data];

    public Model Model => Model.FromFile(ModelName, DataIfAny);

    public JsonObject Truth => Expected["parameters"]!.AsObject();

    /// <summary>Null where the reference has none.</summary>
    public double? LogEvidence => (double?)Expected["log_evidence"];

    /// <summary>How far the reference's own log evidence may be off.</summary>
    public double LogEvidenceTolerance => (double?)Expected["log_evidence_tolerance"] ?? 0;

    /// <summary>Data that the model is given beside the file's.</summary>
    public Dictionary<string, double>? Sets { get; init; }

    JsonNode Expected => JsonNode.Parse(File.ReadAllText(Path.Combine(Path.GetDirectoryName(Data)!, "expected.json")))!;

    // Some densities are a formula alone.
    string? DataIfAny => File.Exists(Data) ? Data : null;

    /// <summary>The problems that are named, or all.</summary>
    public static IEnumerable<Problem> In(string? shared, params IReadOnlyList<string> names)
    {
        if (shared is null)
            throw new ArgumentException("Give the folder that holds problems/ and peers/ as --shared.");
        return (names.Count > 0 ? names : Names).Select(name => Named(name, Path.Combine(shared, "problems", name)));
    }

    /// <summary>The smallest ESS of any quantity in a summary.</summary>
    public static double MinEss(JsonNode summary) =>
        summary["parameters"]!.AsObject().Min(quantity => (double)quantity.Value!["ess"]!);

    public Worker NewWorker() => LoadedModel.Load(ModelSource.Read(ModelName, DataIfAny, Sets), _ => { }).NewWorker();

    /// <summary>The summary of the tool's default run to a large ESS, in which start-up counts for little.</summary>
    /// <param name="benchmark">Gives the scratch folder, and the tool unless another is named.</param>
    /// <param name="seed">The run's.</param>
    /// <param name="tool">Another build of actormcmc.</param>
    /// <param name="ess">The goal.</param>
    public JsonNode LongRun(Benchmark benchmark, int seed, string? tool = null, double ess = LongRunEss)
    {
        var folder = Path.Combine(benchmark.Scratch, $"{Name}-{seed}");
        string[] flags = ["--until-ess", benchmark.Smoke ? "4000" : $"{ess}", "--seed", $"{seed}", "--json", "--out", folder];
        var summary = ProcessResult.Run(tool ?? benchmark.Tool, ["run", .. Arguments, .. flags]).Json;
        Directory.Delete(folder, recursive: true);
        return summary;
    }

    /// <summary>The tool's run with no flag but its seed, timed as a whole.</summary>
    public ProcessResult DefaultRun(Benchmark benchmark, int seed, string folder)
    {
        string[] smoke = benchmark.Smoke ? ["--until-ess", "200"] : [];
        string[] flags = ["--seed", $"{seed}", "--json", "--out", folder, .. smoke];
        return ProcessResult.Run(benchmark.Tool, ["run", .. Arguments, .. flags], watchMemory: true);
    }

    /// <summary>The largest error of a mean or sd, in reference sds; NaN if any is.</summary>
    public double ErrorOf(JsonNode summary)
    {
        return Truth.Select(known => Error(summary["parameters"]![known.Key]!, known.Value!)).Aggregate(Math.Max);

        static double Error(JsonNode found, JsonNode known)
        {
            var ofMean = Math.Abs((double)found["mean"]! - (double)known["mean"]!);
            var ofSd = Math.Abs((double)found["sd"]! - (double)known["sd"]!);
            return Math.Max(ofMean, ofSd) / (double)known["sd"]!;
        }
    }

    static Problem Named(string name, string folder)
    {
        var table = Path.Combine(folder, "data.csv");
        var data = File.Exists(table) ? table : Path.Combine(folder, "data.json");
        return name switch
        {
            "wsn" => new(name, "wsn", data),
            "mixture_d1" or "mixture_d10" => new(name, "mixture", data),
            "one_planet" => new(name, Example("planets"), data),
            "two_planets" => new(name, Example("planets"), data) { Sets = new() { ["planets"] = 2 } },
            _ => new(name, Example(name), data),
        };

        static string Example(string name) => Path.Combine(AppContext.BaseDirectory, "examples", name + ".cs");
    }
}
