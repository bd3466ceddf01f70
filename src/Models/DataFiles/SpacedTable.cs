using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>
/// Reads a table whose cells are separated by runs of spaces or tabs. Its names are in a row of their own, or in a comment.
/// Nothing marks an absent cell, so every row must have one for each name.
/// </summary>
sealed partial class SpacedTable
{
    readonly string file;
    readonly List<SpacedLine> lines, observations;
    readonly int width;

    SpacedTable(string file, List<SpacedLine> lines)
    {
        this.file = file;
        this.lines = lines;
        var widths = lines.Where(line => line.Numbers > 0).CountBy(line => line.Cells.Length);
        width = widths.DefaultIfEmpty().MaxBy(pair => (pair.Value, HasNamesFor(pair.Key), pair.Key)).Key;
        observations = lines.FindAll(line => line.Numbers > 0 && line.Cells.Length == width);
    }

    // The titles, comments and names.
    IEnumerable<SpacedLine> Preamble => lines.TakeWhile(line => line.Number < observations[0].Number);

    // As under "net income", where each row like "1 234" may be one number.
    bool CouldBeOneColumn => observations.TrueForAll(row => SpacedLine.IsNumber(string.Join(' ', row.Cells)));

    /// <returns>Null if the file does not look like such a table.</returns>
    /// <exception cref="InputException">It does, but has no names that fit, or a fault in its quotes.</exception>
    public static Table? Read(string file, ReadOnlyMemory<byte> text)
    {
        var table = new SpacedTable(file, SpacedLine.Sample(file, text));
        return table.LooksSpaced() ? new(file, table.FindHeader(), new QuotedRows(file, text, RowDialect.Spaces), '.') : null;
    }

    bool HasNamesFor(int columns) =>
        lines.Exists(line => (line.IsAllText && line.Cells.Length == columns) || line.NamesInComment(columns) is not null);

    bool LooksSpaced()
    {
        if (width < 2)
            return false;
        var rows = lines.Count(line => line.Comment is null && line.Number >= observations[0].Number);
        var mostRowsFit = 2 * observations.Count >= rows;
        var hasOtherSeparator = observations.TrueForAll(row => row.Cells.Any(OtherSeparator().IsMatch));
        var isOneColumn = CouldBeOneColumn && observations.Exists(row => GroupOfThousands().IsMatch(row.Cells[^1]));
        return mostRowsFit && !hasOtherSeparator && !isOneColumn;
    }

    // Header.Find sees only the lines that could belong to the table, since it would take a title's many words for names.
    Header FindHeader()
    {
        var rows = lines.Where(line => line.Comment is null).Select(WithRowNames).ToList();
        rows.RemoveAll(row => row.Cells.Length != width);
        var named = RowOfNames(rows);
        var comments = CommentsWithNames(below: named?.Number ?? 0);
        if (named is null && comments.Count > 0)
        {
            rows.Add(comments[^1]);
            comments.RemoveAt(comments.Count - 1);
        }
        if (!rows.Exists(row => row.IsAllText) && Preamble.LastOrDefault() is { } last)
            throw NamesDoNotFit(last);

        var header = Header.Find(file, new ListedRows([.. rows.Concat(Declarations()).OrderBy(row => row.Number)]))
            ?? throw Header.Absent(file);
        return header with
        {
            IsExact = true,
            Comments = [.. comments.Select(comment => new RowAbove(comment.Cells, [], UnitsMatch.None, comment.Number))],
            Doubt = CouldBeOneColumn ? SpacesSeparateColumns() : null,
        };
    }

    // R's write.table has no name above its row names. Without quotes, the absent name could be any column's.
    SpacedLine WithRowNames(SpacedLine line)
    {
        var isHeader = line.StartsWithQuote && line.Cells.Length == width - 1 && line.Number < observations[0].Number;
        var hasRowNames = isHeader && observations.TrueForAll(row => row.StartsWithQuote);
        return hasRowNames ? new(line.Number, ["", .. line.Cells], StartsWithQuote: true, Comment: null) : line;
    }

    // A title such as "Run 5" has fewer numbers than an observation. A row of units alone leaves the names to a comment.
    SpacedLine? RowOfNames(List<SpacedLine> rows)
    {
        var numbers = observations.Max(row => row.Numbers);
        var aboveObservations = rows.TakeWhile(row => row.Numbers < numbers);
        return aboveObservations.LastOrDefault(row => row.IsAllText && !row.Cells.All(UnitsRow.IsUnit));
    }

    // NumPy puts the names in the last comment, and astropy in the first. So any in the block may hold them.
    List<SpacedLine> CommentsWithNames(long below) =>
    [
        .. from line in Preamble
               .SkipWhile(line => line.Number < below || line.NamesInComment(width) is null)
               .TakeWhile(line => line.Comment is not null)
           let names = line.NamesInComment(width)
           where names is not null
           select new SpacedLine(line.Number, names, StartsWithQuote: false, Comment: null),
    ];

    // Each line "decimal=", as one cell.
    IEnumerable<SpacedLine> Declarations() =>
        from line in Preamble
        let text = line.Comment ?? string.Concat(line.Cells)
        where text.Contains("decimal", StringComparison.OrdinalIgnoreCase)
        select new SpacedLine(line.Number, [text], StartsWithQuote: false, Comment: null);

    InputException NamesDoNotFit(SpacedLine line)
    {
        var words = line.Comment is null ? line.Cells.Length : line.WordsInComment().Length;
        var advice = words == width - 1 && line.Comment is null
            ? "If the first column holds R's row names, write the table with quote = TRUE or row.names = FALSE."
            : "Put quotes round a name or a cell that holds a space.";
        return new(Invariant($"{file}, row {line.Number}: the rows below have {width} cells, separated by spaces, ")
            + Invariant($"but this is no list of {width} names. Name every column. {advice}"));
    }

    string SpacesSeparateColumns() => Invariant($"{file}, row {observations[0].Number}: ")
        + $"'{Wording.Excerpt(string.Join(' ', observations[0].Cells))}' is read as separate cells, and not as one number.";

    // As in "1, 2" and "1 | 2".
    [GeneratedRegex(@"^[,;|]|[,;|]$")]
    private static partial Regex OtherSeparator();

    // As in "1 050" and "1 234,5". A column of its own would seldom be written so.
    [GeneratedRegex("^0|,")]
    private static partial Regex GroupOfThousands();

    sealed class ListedRows(SpacedLine[] rows) : IRows
    {
        int index = -1;

        public long Number => rows[index].Number;

        public int Count => rows[index].Cells.Length;

        public ReadOnlySpan<byte> this[int cell] => Encoding.UTF8.GetBytes(rows[index].Cells[cell]);

        public bool Read() => ++index < rows.Length;
    }
}
