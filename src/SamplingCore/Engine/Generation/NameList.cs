using System.Collections;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Names that are stored in short, since every checkpoint holds them and a vector may have a million. In JSON an item is a name,
/// or a run such as <c>["S[", 1, 3, ",2]"]</c>: three names, whose index counts up from 1.
/// </summary>
[JsonConverter(typeof(Converter))]
sealed class NameList(string[] names) : IReadOnlyList<string>
{
    public int Count => names.Length;

    List<NameRun> Runs => field ??= FindRuns();

    public string this[int index] => names[index];

    public IEnumerator<string> GetEnumerator() => names.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    List<NameRun> FindRuns()
    {
        var runs = new List<NameRun>();
        for (var first = 0; first < names.Length; first += runs[^1].Count)
        {
            var alone = new NameRun(names[first], First: null, Count: 1, After: "");
            runs.Add(RunsFrom(first).Prepend(alone).MaxBy(run => run.Count)!);
        }
        return runs;
    }

    // One for each index of the name, since Stan's first index runs fastest, and numpy's last.
    IEnumerable<NameRun> RunsFrom(int first)
    {
        var name = names[first];
        for (var start = 1; start < name.Length; start++)
        {
            var digits = name[start - 1] is '[' or ',' ? name.AsSpan(start).IndexOfAnyExceptInRange('0', '9') : 0;
            if (digits <= 0 || !int.TryParse(name.AsSpan(start, digits), CultureInfo.InvariantCulture, out var index))
                continue;
            var run = new NameRun(name[..start], index, Count: 0, name[(start + digits)..]);
            var count = 0;
            while (first + count < names.Length && names[first + count] == run.Name(count))
                count++;
            yield return run with { Count = count };
        }
    }

    sealed record NameRun(string Before, long? First, int Count, string After)
    {
        public string Name(int place) => Invariant($"{Before}{First + place}{After}");
    }

    internal sealed class Converter : JsonConverter<NameList>
    {
        public override NameList Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new([.. JsonElement.ParseValue(ref reader).EnumerateArray().SelectMany(Names)]);

        public override void Write(Utf8JsonWriter writer, NameList value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            foreach (var run in value.Runs)
            {
                if (run.First is not { } first)
                {
                    writer.WriteStringValue(run.Before);
                    continue;
                }
                writer.WriteStartArray();
                writer.WriteStringValue(run.Before);
                writer.WriteNumberValue(first);
                writer.WriteNumberValue(run.Count);
                writer.WriteStringValue(run.After);
                writer.WriteEndArray();
            }
            writer.WriteEndArray();
        }

        static IEnumerable<string> Names(JsonElement item)
        {
            if (item.ValueKind == JsonValueKind.String)
                return [item.GetString()!];
            var run = new NameRun(item[0].GetString()!, item[1].GetInt64(), item[2].GetInt32(), item[3].GetString()!);
            return Enumerable.Range(0, run.Count).Select(run.Name);
        }
    }
}
