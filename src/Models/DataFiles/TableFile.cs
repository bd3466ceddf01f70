using System.Globalization;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>Finds columns by name in a CSV file's table, or in a workbook's tables.</summary>
sealed class TableFile(IReadOnlyList<Table> tables) : IDataFile
{
    readonly ILookup<string, (Table Table, Column Column)> columns =
        tables.SelectMany(table => table.Columns.Select(column => (table, column))).ToLookup(pair => Fold(pair.column.Name));

    public string Noun => "column";

    public IReadOnlyCollection<string> Names =>
        [.. tables.SelectMany(table => table.Columns).Select(column => column.Name).Where(name => name != "")];

    public Variable? Find(string name)
    {
        var spellings = TextFile.InOtherCodePages(name).Prepend(name);
        var found = spellings.Select(spelling => columns[Fold(spelling)].ToList()).FirstOrDefault(list => list.Count > 0);
        if (found is null)
        {
            foreach (var table in tables)
                table.RefuseNameAbove(cell => Fold(cell) == Fold(name));
            return null;
        }
        if (found.Exists(pair => pair.Column.Name == name))
            found.RemoveAll(pair => pair.Column.Name != name);
        return found.Count == 1 ? found[0].Table.Read(found[0].Column) : throw new InputException(
            $"'{name}' is ambiguous: it names both {Describe(found[0])} and {Describe(found[1])}. Rename or remove one.");
    }

    public Variable? FindMatrix(string name)
    {
        foreach (var style in (ReadOnlySpan<string>)["{0}.{1}", "{0}[{1}]", "{0}_{1}", "{0}{1}"])
        {
            string Part(int index) => string.Format(CultureInfo.InvariantCulture, style, name, index);
            var endings = columns.Select(column => LastNumber(column.Key)).Distinct();
            var indices = endings.Where(index => columns.Contains(Fold(Part(index)))).Order().ToList();
            if (indices.Count == 0)
                continue;
            if (indices[0] <= 1 && indices[^1] - indices[0] < indices.Count)
                return Join(name, indices.ConvertAll(index => Find(Part(index))!));
            var present = Wording.List(indices.ConvertAll(Part));
            throw new InputException($"{tables[0].Place}: the columns of the matrix '{name}' skip a number: {present}.");
        }
        return Find(name) is { } single ? Join(name, [single]) : null;
    }

    static int LastNumber(string name)
    {
        var stem = name.AsSpan().TrimEnd(']');
        var digits = stem[(stem.LastIndexOfAnyExceptInRange('0', '9') + 1)..];
        return int.TryParse(digits, CultureInfo.InvariantCulture, out var number) ? number : 1;
    }

    static Variable Join(string name, List<Variable> parts)
    {
        var rows = parts[0].Values.Count;
        if (parts.Find(part => part.Values.Count != rows) is { } other)
            throw new InputException($"{other.Place}: the columns of the matrix '{name}' differ in length.");
        var values = new double[rows * parts.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = parts[i % parts.Count].Values[i / parts.Count];
        var firstMissing = parts.Find(part => part.FirstMissing is not null)?.FirstMissing;
        return new(parts[0].Place, [rows, parts.Count], values) { FirstMissing = firstMissing };
    }

    static string Describe((Table Table, Column Column) pair) =>
        Invariant($"column {Array.IndexOf(pair.Table.Columns, pair.Column) + 1} of {pair.Table.Place}");

    // Letter case, spacing, invisible characters, how accents are composed, and numpy's "# " before the first name do not count.
    static string Fold(string name)
    {
        var visible = string.Concat(name.Where(IsVisible));
        var words = visible.TrimStart('#').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var joined = string.Join(' ', words).Trim('\'');
        var composed = Ascii.IsValid(joined) ? joined : Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(joined)).Normalize();
        return composed.ToUpperInvariant().Replace("ß", "SS");
    }

    static bool IsVisible(char c) =>
        char.GetUnicodeCategory(c) is not (UnicodeCategory.Format or UnicodeCategory.OtherNotAssigned);
}
