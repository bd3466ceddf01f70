using System.Globalization;
using System.Text.Json;
using Settings = ActorMcmc.Models.Settings;

namespace ActorMcmc.Coordinator;

/// <summary>Reads the true posterior means, and perhaps standard deviations, that a comparison is scored against.</summary>
static class TruthFile
{
    /// <summary>From JSON in the form of a run's summary: <c>{"parameters": {"a": {"mean": 0, "sd": 1}}}</c>.</summary>
    public static Truth[] Read(string path, string[] names)
    {
        try
        {
            using var json = JsonDocument.Parse(TextFile.ToUtf8(BundledFile.Read(path, "truth file", SizeLimits.SourceBytes)));
            return Checked(path, names, json.RootElement.GetProperty("parameters").EnumerateObject().Select(entry => new Truth(
                entry.Name,
                entry.Value.GetProperty("mean").GetDouble(),
                entry.Value.TryGetProperty("sd", out var sd) && sd.ValueKind != JsonValueKind.Null ? sd.GetDouble() : double.NaN)));
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException(
                $$$$"""{{{{path}}}} must be JSON in the form of a run's summary: {"parameters": {"a": {"mean": 0, "sd": 1}}}. {{{{error.Message}}}}""", error);
        }
    }

    /// <summary>From a table whose entries are a mean, or a table of mean and sd. A vector's name takes one value for all, or a list.</summary>
    public static Truth[] FromTable(Settings table, string[] names) => Checked("The truth table", names, table.Keys.SelectMany(key =>
    {
        var members = names.Contains(key) ? [key] : Array.FindAll(names, name => name.StartsWith(key + "[", StringComparison.Ordinal)) is [_, ..] found ? found : [key];
        var entry = table.IsTable(key) ? table.Section(key) : null;
        entry?.Allow(["mean", "sd"]);
        var (means, sds) = (Numbers(entry?.Words("mean") ?? table.Words(key)), Numbers(entry?.Has("sd") == true ? entry.Words("sd") : ["NaN"]));
        return members.Select((name, i) => new Truth(name, means[i % means.Length], sds[i % sds.Length]));

        double[] Numbers(string[] words) => words.Length == 1 || words.Length == members.Length
            ? Array.ConvertAll(words, word => double.TryParse(word, CultureInfo.InvariantCulture, out var value) ? value : throw table.Fault($"'{key}' must hold numbers."))
            : throw table.Fault(Invariant($"'{key}' needs a mean, as one value or as {members.Length}, and has {words.Length}."));
    }));

    static Truth[] Checked(string place, string[] names, IEnumerable<Truth> given)
    {
        var truths = given.ToArray();
        foreach (var truth in truths)
        {
            if (!names.Contains(truth.Name))
                throw new InputException($"{place} has '{truth.Name}', which the model does not. The model has {Wording.List(names)}.");
            if (!double.IsFinite(truth.Mean) || truth.Sd is < 0 or double.PositiveInfinity)
                throw new InputException($"{place} must give '{truth.Name}' a finite mean, and an sd that is finite and not negative.");
        }
        return truths.Length > 0 ? truths : throw new InputException($"{place} names no quantity.");
    }
}
