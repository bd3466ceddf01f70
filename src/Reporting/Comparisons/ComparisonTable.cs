using System.Text;
using System.Text.Json;

namespace ActorMcmc.Reporting;

/// <summary>A comparison's table: rounded for people, and whole as CSV or JSON.</summary>
static class ComparisonTable
{
    /// <summary>The last columns of the readable table, which hold the scores.</summary>
    public const int ScoreColumns = 7;

    static readonly (string Name, Func<SamplerOptions, string?> Of)[] Labels =
    [
        ("sampler", o => o.Sampler),
        ("recycling", o => o.Recycling),
        ("sets", o => o.Sets ?? SetUniforms.Random),
        ("estimator", o => o.Estimator),
        ("variant", o => o.Variant),
        ("proposal", o => o.Proposal ?? "auto"),
        ("start", o => o.Start),
        ("resampling", o => o.Resampling),
    ];

    static readonly (string Name, Func<Score, double?> Of)[] Sizes =
    [
        ("chains", s => s.Setting.Options.Chains),
        ("group_size", s => s.Setting.Options.GroupSize),
        ("tries", s => s.Setting.Options.Tries),
        ("particles", s => s.Setting.Options.Particles),
        ("warmup", s => s.Setting.Options.Warmup),
        ("warmup_evaluations", s => s.Setting.Options.WarmupEvaluations),
        ("iterations", s => s.Setting.Options.Iterations),
        ("evaluations", s => s.Evaluations),
        ("replicates", s => s.Done),
        ("failed", s => s.Failed),
    ];

    static readonly (string Name, Func<Score, double?> Of)[] Numbers =
    [
        .. Sizes,
        ("mse", s => s.Mse),
        ("mse_se", s => s.MseError),
        ("ess", s => s.Ess),
        ("ess_se", s => s.EssError),
        ("ess_per_evaluation", s => s.EssPerEvaluation),
        ("ess_per_second", s => s.Ess / s.Seconds),
        ("move_rate", s => s.MoveRate),
        ("move_rate_se", s => s.MoveRateError),
        ("autocorrelation", s => s.Autocorrelation),
        ("chain_correlation", s => s.ChainCorrelation),
        ("coverage", s => s.Coverage),
    ];

    /// <summary>
    /// The headings and rows, without the settings that are the same throughout, and how many columns are text.
    /// </summary>
    public static (string[][] Rows, int Labels) Readable(ComparisonResults results)
    {
        var compared = Array.FindAll(results.Scores, score => score.Setting.Place is not null);
        var labels = Array.FindAll(Labels, label => label.Name switch
        {
            "sampler" => true,
            "proposal" or "sets" => Varies(results.Scores, score => label.Of(score.Setting.Options)),
            _ => Varies(compared, score => label.Of(score.Setting.Options)),
        });
        var sizes = Array.FindAll(Sizes, size => size.Name switch
        {
            "chains" or "evaluations" or "replicates" => true,
            "failed" => results.Scores.Any(score => score.Failed > 0),
            "tries" or "particles" => compared.Any(score => size.Of(score) is not null),
            _ => Varies(compared, size.Of),
        });
        string[] headings =
        [
            "#", .. labels.Select(label => label.Name), .. sizes.Select(size => size.Name),
            "mse", "ess/eval", "ess/s", "moves", "lag-1", "chain corr", "coverage",
        ];
        return ([headings, .. results.Scores.Select(Row)], labels.Length + 1);

        string[] Row(Score score, int number) =>
        [
            Invariant($"{number + 1}"), .. labels.Select(label => label.Of(score.Setting.Options) ?? "-"),
            .. sizes.Select(size => Figures.Count(size.Of(score) ?? double.NaN)),
            Figures.WithError(score.Mse, score.MseError),
            Figures.Significant(score.EssPerEvaluation, 2),
            Figures.Short(score.Ess / score.Seconds),
            Figures.Fixed(score.MoveRate, 3),
            Figures.Fixed(score.Autocorrelation, 3),
            Figures.Fixed(score.ChainCorrelation, 2),
            Figures.Fixed(score.Coverage, 3),
        ];

        static bool Varies<T>(Score[] scores, Func<Score, T> column) => scores.DistinctBy(column).Count() > 1;
    }

    public static void WriteCsv(ComparisonResults results, Stream stream)
    {
        var csv = new CsvOutput(stream);
        var columns = Labels.Select(label => label.Name).Concat(Numbers.Select(number => number.Name));
        csv.Header(["setting", .. columns, "baseline", "first_failure"]);
        foreach (var (number, score) in results.Scores.Index())
        {
            csv.Number(number + 1);
            foreach (var label in Labels)
                csv.Text(label.Of(score.Setting.Options) ?? "");
            foreach (var column in Numbers)
                _ = column.Of(score) is { } value && double.IsFinite(value) ? csv.Number(value) : csv.Text("");
            csv.Number(score.Setting.Baseline + 1).Text(score.FirstFailure ?? "").EndRow();
        }
    }

    public static string Json(ComparisonResults results)
    {
        var buffer = new MemoryStream();
        using (var json = new Utf8JsonWriter(buffer, new() { Indented = true }))
        {
            json.WriteStartObject();
            json.WriteString("status", Storage.RunTable.Word(results.Status));
            json.WriteString("model", results.Spec.Model);
            json.WriteNumber("seed", results.Spec.Seed);
            json.WriteStartArray("warnings");
            foreach (var warning in results.Warnings)
                json.WriteStringValue(warning);
            json.WriteEndArray();
            json.WriteStartArray("settings");
            foreach (var (number, score) in results.Scores.Index())
                Write(json, number, score);
            json.WriteEndArray();
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(buffer.ToArray());
    }

    static void Write(Utf8JsonWriter json, int number, Score score)
    {
        json.WriteStartObject();
        json.WriteNumber("setting", number + 1);
        foreach (var (name, of) in Labels)
            json.WriteString(name, of(score.Setting.Options));
        foreach (var (name, of) in Numbers)
        {
            if (of(score) is { } value && double.IsFinite(value))
                json.WriteNumber(name, value);
            else
                json.WriteNull(name);
        }
        json.WriteNumber("baseline", score.Setting.Baseline + 1);
        json.WriteString("first_failure", score.FirstFailure);
        json.WriteEndObject();
    }
}
