using System.Globalization;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>Finds columns by name in a CSV file's table, or in a workbook's tables.</summary>
sealed class TableFile(IReadOnlyList<Table> tables) : IDataFile
{
    readonly ILookup<string, NamedColumn> columns = tables.SelectMany(AllNames).ToLookup(column => Fold(column.Name));

    public string Noun => "column";

    public IReadOnlyCollection<string> Names => [.. tables.SelectMany(table => table.LikeliestNames).Where(name => name != "")];

    public Variable? Find(string name)
    {
        var spellings = UnmarkedText.InOtherCodePages(name).Prepend(name);
        var found = spellings.Select(spelling => columns[Fold(spelling)].ToList()).FirstOrDefault(list => list.Count > 0);
        if (found is null)
        {
            foreach (var table in tables)
                table.RefuseNameAbove(cell => Fold(cell) == Fold(name));
            return null;
        }
        found = [.. found.GroupBy(column => column.Table).SelectMany(inTable => WithoutUnitsOrTitles([.. inTable]))];
        if (found.Exists(column => column.Name == name))
            found.RemoveAll(column => column.Name != name);
        found = [.. found.DistinctBy(column => (column.Table, column.Index))];
        return found.Count == 1 ? found[0].Table.Read(found[0].Index, found[0].NamedIn) : throw new InputException(
            $"'{name}' is ambiguous: it names both {Describe(found[0])} and {Describe(found[1])}. Rename or remove one.");
    }

    public Variable? FindMatrix(string name) => FindMatrix(name, Find);

    /// <summary>A matrix of the columns that a function gives by their names.</summary>
    public Variable? FindMatrix(string name, Func<string, Variable?> find)
    {
        foreach (var style in (ReadOnlySpan<string>)["{0}.{1}", "{0}[{1}]", "{0}_{1}", "{0}{1}"])
        {
            string Part(int index) => string.Format(CultureInfo.InvariantCulture, style, name, index);
            var endings = columns.Select(column => LastNumber(column.Key)).Distinct();
            var indices = endings.Where(index => columns.Contains(Fold(Part(index)))).Order().ToList();
            if (indices.Count == 0)
                continue;
            if (indices[0] <= 1 && indices[^1] - indices[0] < indices.Count)
                return Join(name, indices.ConvertAll(index => find(Part(index))!));
            var present = Wording.List(indices.ConvertAll(Part));
            throw new InputException($"{tables[0].Place}: the columns of the matrix '{name}' skip a number: {present}.");
        }
        return find(name) is { } single ? Join(name, [single]) : null;
    }

    // Names above units look just like a title above names, so a column answers to both.
    static IEnumerable<NamedColumn> AllNames(Table table) =>
    [
        .. table.Columns.Select((column, i) => new NamedColumn(table, i, column.Name, NamedIn: null)),
        .. table.OtherNames.SelectMany(row => row.Cells.Select((name, i) => new NamedColumn(table, i, name, row))),
    ];

    // One word may be in both rows, as m is where "x, m" stands above "m, kg". What this cannot settle is ambiguous.
    static List<NamedColumn> WithoutUnitsOrTitles(List<NamedColumn> matches)
    {
        // Nothing tells which of two comments is the title.
        if (matches.Exists(column => column.NamedIn?.CommentRow is not null))
            return matches;
        if (matches.FindAll(column => column.NamedIn?.Units == UnitsMatch.Clear) is { Count: > 0 } aboveClearUnits)
            return aboveClearUnits;
        var inHeader = matches.FindAll(column => column.NamedIn is null);
        return inHeader.Exists(column => !UnitsRow.IsUnit(column.Name)) ? inHeader : matches;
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
        return new(parts[0].Place, [rows, parts.Count], values)
        {
            FirstMissing = firstMissing,
            CellPlace = index => parts[index % parts.Count].PlaceOf(index / parts.Count),
            Notes = [.. parts.SelectMany(part => part.Notes)],
        };
    }

    static string Describe(NamedColumn column) => Invariant($"column {column.Index + 1} of {column.Table.Place}");

    // These do not count: letter case and width, spacing, invisible characters, how accents are composed, and numpy's "# ".
    static string Fold(string name)
    {
        var visible = string.Concat(name.Where(IsVisible).Select(Typography.Narrow));
        var words = visible.TrimStart('#').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var joined = string.Join(' ', words).Trim('\'');
        var composed = Ascii.IsValid(joined) ? joined : Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(joined)).Normalize();
        return composed.ToUpperInvariant().Replace("ß", "SS");
    }

    static bool IsVisible(char c) =>
        char.GetUnicodeCategory(c) is not (UnicodeCategory.Format or UnicodeCategory.OtherNotAssigned);

    sealed record NamedColumn(Table Table, int Index, string Name, RowAbove? NamedIn);
}
