using System.Text.Json;

namespace ActorMcmc.Release.Tests;

/// <summary>Compares today's JSON with the released build's. Today's may have more properties, but must lose none.</summary>
static class Figures
{
    // Draws are compared by their hash. Figures made from them use the platform's Math, whose last bits vary.
    const double RelativeTolerance = 1e-9;

    // Two right runs differ by more than this on about one quantity in 16,000.
    const double MaxStandardErrors = 4;

    // Times differ from run to run, and messages may be reworded.
    static readonly string[] Ignored = ["sampling_seconds", "sampling_cpu_seconds", "ess_per_second", "warnings", "notes"];

    public static void AssertSame(JsonNode released, JsonNode today)
    {
        var differences = Differences(released, today, "$").ToList();
        Assert.True(differences.Count == 0, string.Join('\n', differences));
    }

    /// <summary>For two runs with other draws: their means agree within their standard errors.</summary>
    public static void AssertSamePosterior(JsonNode released, JsonNode today)
    {
        Assert.NotEmpty(released["parameters"].AsObject());
        foreach (var (quantity, before) in released["parameters"].AsObject())
        {
            var now = today["parameters"][quantity];
            var standardError = double.Hypot((double)before["mcse_mean"], (double)now["mcse_mean"]);
            var distance = Math.Abs((double)now["mean"] - (double)before["mean"]) / standardError;
            Assert.True(distance < MaxStandardErrors, $"The mean of {quantity} is off by {distance} standard errors.");
        }
    }

    static IEnumerable<string> Differences(JsonNode released, JsonNode today, string path) => (released, today) switch
    {
        (JsonObject before, JsonObject now) => before
            .Where(property => !Ignored.Contains(property.Key))
            .SelectMany(property => Differences(property.Value, now[property.Key], $"{path}.{property.Key}")),
        (JsonArray before, JsonArray now) when before.Count == now.Count =>
            before.SelectMany((item, index) => Differences(item, now[index], $"{path}[{index}]")),
        _ when AreEqual(released, today) => [],
        _ => [$"{path} was {released ?? "null"} in the release, and is now {today ?? "null"}."],
    };

    static bool AreEqual(JsonNode released, JsonNode today) => IsNumber(released) && IsNumber(today)
        ? Math.Abs((double)released - (double)today) <= RelativeTolerance * Math.Abs((double)released)
        : JsonNode.DeepEquals(released, today);

    static bool IsNumber(JsonNode node) => node?.GetValueKind() == JsonValueKind.Number;
}
