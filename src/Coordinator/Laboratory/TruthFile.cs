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
            return Checked(path, names, json.RootElement.GetProperty("parameters").EnumerateObject().Select(FromJson));
        }
        catch (Exception error) when (IsMalformed(error))
        {
            const string Example = """{"parameters": {"a": {"mean": 0, "sd": 1}}}""";
            throw new InputException($"{path} must be JSON in the form of a run's summary: {Example}. {error.Message}", error);
        }
    }

    /// <summary>
    /// From a table whose entries are a mean, or a table of mean and sd. A vector's name takes one value for all, or a list.
    /// </summary>
    public static Truth[] FromTable(Settings table, string[] names) =>
        Checked("The truth table", names, table.Keys.SelectMany(key => FromEntry(table, key, QuantitiesOf(key, names))));

    static bool IsMalformed(Exception error) =>
        error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException;

    static Truth FromJson(JsonProperty entry)
    {
        var hasSd = entry.Value.TryGetProperty("sd", out var sd) && sd.ValueKind != JsonValueKind.Null;
        return new(entry.Name, entry.Value.GetProperty("mean").GetDouble(), hasSd ? sd.GetDouble() : double.NaN);
    }

    // A vector's name stands for its elements. Any other key stands for itself, and is checked later.
    static string[] QuantitiesOf(string key, string[] names)
    {
        var elements = Array.FindAll(names, name => name.StartsWith(key + "[", StringComparison.Ordinal));
        return names.Contains(key) || elements.Length == 0 ? [key] : elements;
    }

    static IEnumerable<Truth> FromEntry(Settings table, string key, string[] quantities)
    {
        var count = quantities.Length;
        var entry = table.IsTable(key) ? table.Section(key) : null;
        entry?.Allow(["mean", "sd"]);
        var means = Numbers(entry?.Words("mean") ?? table.Words(key));
        var sds = Numbers(entry?.Has("sd") == true ? entry.Words("sd") : ["NaN"]);
        return quantities.Select((name, i) => new Truth(name, means[i % means.Length], sds[i % sds.Length]));

        double[] Numbers(string[] words) => words.Length == 1 || words.Length == count
            ? Array.ConvertAll(words, Number)
            : throw table.Fault(Invariant($"'{key}' needs a mean, as one value or as {count}, and has {words.Length}."));

        double Number(string word) => double.TryParse(word, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw table.Fault($"'{key}' must hold numbers.");
    }

    static Truth[] Checked(string place, string[] names, IEnumerable<Truth> given)
    {
        var truths = given.ToArray();
        foreach (var (name, mean, sd) in truths)
        {
            if (!names.Contains(name))
                throw new InputException($"{place} has '{name}', which the model does not. The model has {Wording.List(names)}.");
            if (!double.IsFinite(mean) || sd is < 0 or double.PositiveInfinity)
                throw new InputException($"{place} must give '{name}' a finite mean, and an sd that is finite and not negative.");
        }
        return truths.Length > 0 ? truths : throw new InputException($"{place} names no quantity.");
    }
}
