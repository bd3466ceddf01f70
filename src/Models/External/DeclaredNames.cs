using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>
/// Reads a TOML file's list of quantities, in which <c>y[1:3]</c> stands for <c>y[1]</c>, <c>y[2]</c> and <c>y[3]</c>.
/// Of several ranges the last runs fastest, as in C and numpy.
/// </summary>
static partial class DeclaredNames
{
    public static string[] Read(Settings settings, string key)
    {
        var names = new List<string>();
        foreach (var text in settings.Texts(key))
        {
            var match = text.Contains(':') ? Indexed().Match(text) : Match.Empty;
            if (!match.Success)
            {
                names.Add(text);
                continue;
            }
            (int First, int Count)[] ranges = [.. match.Groups["range"].Captures.Select(range => Parse(range.Value))];
            if (ranges.Any(range => range.Count < 1))
                throw settings.Fault($"a range in '{Wording.Excerpt(text)}' ends before it begins.");
            if (names.Count + ranges.Aggregate(1.0, (size, range) => size * range.Count) > Limits.Generated)
                throw settings.Fault(Invariant($"'{key}' names more than {Limits.Generated:N0} quantities, which is the limit."));
            names.AddRange(Indices(ranges).Select(indices => $"{match.Groups["name"].Value}[{indices}]"));
        }
        return [.. names];
    }

    static (int First, int Count) Parse(string range)
    {
        var ends = Array.ConvertAll(range.Split(':'), end => int.Parse(end, CultureInfo.InvariantCulture));
        return (ends[0], ends[^1] - ends[0] + 1);
    }

    static IEnumerable<string> Indices((int First, int Count)[] ranges)
    {
        var own = Enumerable.Range(ranges[0].First, ranges[0].Count).Select(index => Invariant($"{index}"));
        return ranges.Length == 1 ? own : own.SelectMany(_ => Indices(ranges[1..]), (index, rest) => $"{index},{rest}");
    }

    [GeneratedRegex(@"\A(?<name>.+)\[(?:(?<range>[0-9]{1,9}(?::[0-9]{1,9})?)(?:, ?(?!\])|(?=\]))){1,8}\]\z")]
    private static partial Regex Indexed();
}
