using System.CommandLine;
using System.Text.Json.Nodes;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>What a default run does in a fixed processor time: whether it ends, whether it is right, and its warnings.</summary>
sealed class StanRunsBenchmark : DatabaseBenchmark<StanRunsBenchmark.Result>
{
    // In reference sds.
    const double MaxError = 0.1;

    const double DefaultSeconds = 30;

    // Enough to tell which warning it is.
    const int WarningLength = 60;

    readonly Option<double?> seconds =
        new("--seconds") { Description = "The processor seconds of a run: 30, or 0 for no limit." };

    public override string Name => "stan-runs";

    public override IEnumerable<Option> Options => [.. base.Options, seconds];

    protected override string[] Columns =>
        ["choice", "processor seconds", "finished", "worst mean, in sds", "worst sd, in sds", "right", "warnings"];

    protected override Result Measure(StanPosterior posterior)
    {
        var limit = Parsed.GetValue(seconds) ?? DefaultSeconds;
        var folder = Path.Combine(Scratch, "run");
        var run = WatchedRun.Of(Tool, posterior.Arguments, folder, run => limit > 0 && run.ProcessorSeconds >= limit);
        var reference = posterior.Entry.ReferenceDraws();
        var warnings = run.Summary?["warnings"]!.AsArray().Select(warning => (string)warning!) ?? [];
        return new(
            posterior.Entry.Name,
            ((string?)run.Summary?["choice"] ?? "").Split(':', '.')[0].Replace("Chose ", ""),
            run.ProcessorSeconds,
            (string?)run.Summary?["status"] == "complete",
            reference.Count == 0 ? null : WorstErrors(reference, run.Summary),
            run.Error is null ? [.. warnings] : [$"ERROR: {run.Error}", .. warnings]);
    }

    protected override string[] Cells(Result result) =>
    [
        result.Choice,
        $"{result.ProcessorSeconds:F1}",
        result.Finished ? "yes" : "no",
        $"{result.Errors?.OfMean:F3}",
        $"{result.Errors?.OfSd:F3}",
        result.Errors is null ? "" : result.IsRight ? "yes" : "NO",
        string.Join("; ", result.Warnings.Select(warning => Wording.Excerpt(warning, WarningLength))),
    ];

    protected override void Summarise(List<(string Engine, Result Result)> results)
    {
        var all = results.ConvertAll(row => row.Result);
        Header("outcome", "posteriors", "with reference draws", $"within {MaxError} sd of them");
        foreach (var runs in all.GroupBy(result => result.Outcome).OrderBy(runs => runs.Key, StringComparer.Ordinal))
            Row(runs.Key, $"{runs.Count()}", $"{runs.Count(run => run.Errors is not null)}", $"{runs.Count(run => run.IsRight)}");
        var wrong = all.FindAll(result => result is { Finished: true, Errors: not null, IsRight: false });
        if (wrong.Count > 0)
            Console.WriteLine($"\nFinished, but not within {MaxError} sd: {string.Join(", ", wrong.Select(run => run.Name))}.");
    }

    // NaN if the summary lacks a quantity of the reference.
    static (double OfMean, double OfSd) WorstErrors(Dictionary<string, double[]> reference, JsonNode? summary)
    {
        var errors = reference.Select(quantity =>
        {
            var mean = quantity.Value.Average();
            var sd = Math.Sqrt(quantity.Value.Average(draw => (draw - mean) * (draw - mean)));
            double Found(string figure) => (double?)summary?["parameters"]?[quantity.Key]?[figure] ?? double.NaN;
            double InSds(double error) => error == 0 ? 0 : Math.Abs(error) / sd;
            return (OfMean: InSds(Found("mean") - mean), OfSd: InSds(Found("sd") - sd));
        }).ToList();
        return (Largest(errors.Select(error => error.OfMean)), Largest(errors.Select(error => error.OfSd)));
    }

    internal sealed record Result(
        string Name,
        string Choice,
        double ProcessorSeconds,
        bool Finished,
        (double OfMean, double OfSd)? Errors,
        string[] Warnings)
    {
        public bool IsRight => Errors is ( <= MaxError, <= MaxError);

        public string Outcome => !Finished ? "not finished" : Warnings.Length > 0 ? "finished, with warnings" : "finished";
    }
}
