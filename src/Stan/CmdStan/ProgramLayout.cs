using System.Globalization;
using System.Text;
using System.Text.Json;

namespace ActorMcmc.Stan;

/// <summary>
/// How a compiled program's variables become the sampler's. One with at most fixed bounds is sampled on its own scale. Any other
/// is sampled as Stan's free coordinates, which are hidden, and its values are derived from them.
/// </summary>
/// <param name="Sampled">The sampler's parameters, in their order.</param>
/// <param name="Shown">Every quantity of the program, as CmdStan lists them.</param>
/// <param name="Derived">The places in that list of the values that are derived.</param>
/// <param name="FirstGenerated">The place of the first that is no parameter.</param>
sealed record ProgramLayout(ProgramLayout.Coordinate[] Sampled, string[] Shown, int[] Derived, int FirstGenerated)
{
    // Only hidden coordinates make the sampled density differ from the program's own.
    bool GeneratesLogDensity => Derived.Length > 0;

    /// <param name="description">What <c>program describe</c> printed.</param>
    /// <param name="plain">The variables that have at most fixed bounds.</param>
    public static ProgramLayout Of(string description, IReadOnlyDictionary<string, (double Lower, double Upper)> plain)
    {
        var lines = description.Split('\n');
        var types = JsonElement.Parse(lines[0]).EnumerateArray()
            .ToDictionary(variable => variable.GetProperty("name").GetString()!, variable => variable.GetProperty("type"));
        var coordinateCounts = Words(lines[1]).CountBy(VariableOf).ToDictionary();
        var parameters = Words(lines[2]);

        var sampled = new List<Coordinate>();
        var derived = new List<int>();
        foreach (var elements in parameters.Index().GroupBy(element => VariableOf(element.Item)))
        {
            var variable = elements.Key;
            if (plain.TryGetValue(variable, out var bounds) && ArrayRank(types[variable]) is { } arrayRank)
            {
                sampled.AddRange(OnOwnScale([.. elements.Select(element => element.Item)], arrayRank, bounds, sampled.Count));
                continue;
            }
            sampled.AddRange(Hidden(variable, coordinateCounts.GetValueOrDefault(variable), sampled.Count));
            derived.AddRange(elements.Select(element => element.Index));
        }
        return new([.. sampled], Array.ConvertAll(Words(lines[3]), WithBrackets), [.. derived], parameters.Length);
    }

    public Parameter[] Parameters() => Array.ConvertAll(Sampled, one => new Parameter(one.Name, one.Lower, one.Upper));

    public string[] DerivedNames() => Array.ConvertAll(Derived, place => Shown[place]);

    public string[] GeneratedNames() =>
        GeneratesLogDensity ? [.. Shown[FirstGenerated..], Presentation.LogDensityName] : Shown[FirstGenerated..];

    /// <summary>The file that Layout in main.cpp reads.</summary>
    public byte[] ForProgram()
    {
        string[] lines =
        [
            Invariant($"{Sampled.Length}"),
            .. Sampled.Select(one => Invariant($"{one.Place} {one.Lower:R} {one.Upper:R}")),
            Invariant($"{Derived.Length} {string.Join(' ', Derived)}"),
            Invariant($"{FirstGenerated} {Shown.Length - FirstGenerated} {(GeneratesLogDensity ? 1 : 0)}"),
        ];
        return Encoding.ASCII.GetBytes(string.Join('\n', lines));
    }

    public static string VariableOf(string element) => element.Split('.', ':')[0];

    /// <summary>S.1.2 is S[1,2], z.real is z[real], and pairs.3:2, a member of a tuple in an array, is pairs[3].2.</summary>
    public static string WithBrackets(string element) => string.Join('.', element.Split(':')
        .Select(part => part.Split('.') is [var head, _, ..] words ? $"{head}[{string.Join(',', words[1..])}]" : part));

    static string[] Words(string line) => line.Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    // Null unless the type is an array, of any rank, of reals, vectors or matrices.
    static int? ArrayRank(JsonElement type) => type.GetProperty("name").GetString() switch
    {
        "array" => 1 + ArrayRank(type.GetProperty("element_type")),
        "real" or "vector" or "row_vector" or "matrix" => 0,
        _ => null,
    };

    // Names run with the first index fastest. Coordinates run through an array by rows, and through each matrix by columns.
    static IEnumerable<Coordinate> OnOwnScale(string[] elements, int arrayRank, (double Lower, double Upper) bounds, int first)
    {
        var sizes = Indices(elements[^1]);
        var dimensions = Enumerable.Range(0, sizes.Length).ToArray();
        int[] slowestFirst = [.. dimensions[..arrayRank], .. Enumerable.Reverse(dimensions[arrayRank..])];
        return from element in elements
               let indices = Indices(element)
               let offset = slowestFirst.Aggregate(0, (outer, d) => outer * sizes[d] + indices[d] - 1)
               select new Coordinate(WithBrackets(element), first + offset, bounds.Lower, bounds.Upper);
    }

    static int[] Indices(string element) =>
        Array.ConvertAll(element.Split('.')[1..], index => int.Parse(index, CultureInfo.InvariantCulture));

    static IEnumerable<Coordinate> Hidden(string variable, int count, int first) =>
        from i in Enumerable.Range(0, count)
        let name = Invariant($"{variable}.free[{i + 1}]")
        select new Coordinate(name, first + i, double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>One of the sampler's parameters, and its place among Stan's free coordinates.</summary>
    public sealed record Coordinate(string Name, int Place, double Lower, double Upper);
}
