using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>One of the first lines of a file that may be a table separated by spaces.</summary>
/// <param name="Number">From 1.</param>
/// <param name="Cells">None for a comment.</param>
/// <param name="StartsWithQuote">As each line of R's tables does.</param>
/// <param name="Comment">The whole line, if it is a comment.</param>
sealed partial record SpacedLine(long Number, string[] Cells, bool StartsWithQuote, string? Comment)
{
    // Comments count apart from the rows, since an instrument may write thousands above its table.
    const int MaxSampledComments = 10_000;

    public int Numbers { get; } = Cells.Count(IsNumber);

    /// <summary>An index column may have "" for its name.</summary>
    public bool IsAllText { get; } = Cells.Length > 0 && Cells.Skip(Cells[0] == "" ? 1 : 0).All(IsText);

    /// <summary>The first lines, up to any that is malformed. That one is reported if the file is then read as a table.</summary>
    public static List<SpacedLine> Sample(string file, ReadOnlyMemory<byte> text)
    {
        var rows = new QuotedRows(file, text, RowDialect.Spaces);
        var lines = new List<SpacedLine>();
        var comments = 0;
        var cells = 0;
        bool HasRoom() =>
            lines.Count - comments < Header.SampleRows && comments < MaxSampledComments && cells < Header.SampleCells;
        try
        {
            while (HasRoom() && rows.ReadRowOrComment())
            {
                lines.Add(new(rows.Number, IRows.Texts(rows), rows.StartsWithQuote, rows.Comment));
                comments += rows.Comment is null ? 0 : 1;
                cells += rows.Count;
            }
        }
        catch (InputException)
        {
            return lines;
        }
        return lines;
    }

    public static bool IsNumber(string cell) => Header.IsNumber(FormOf(cell));

    /// <summary>A comment's names for this many columns, if it could be their list.</summary>
    public string[]? NamesInComment(int width) =>
        Array.Find(Readings(), names => names.Length == width && names.All(CouldBeName));

    /// <summary>A comment's words, with those in quotes as one.</summary>
    public string[] WordsInComment() => [.. Word().Matches(CommentBody()).Select(word => word.Groups["text"].Value)];

    // NumPy writes the header as it is given, so it may have commas, or wide gaps round names with spaces.
    string[][] Readings() =>
        [CommentBody().Split(',', StringSplitOptions.TrimEntries), WordsInComment(), WideGap().Split(CommentBody())];

    string CommentBody() => Label().Replace(Comment ?? "", "").Trim();

    // This leaves out rules of dashes, settings such as "gain=2", and rows that were commented out.
    static bool CouldBeName(string word) => word.Any(char.IsLetter) && !word.Contains('=') && !IsNumber(word);

    static bool IsText(string cell) => FormOf(cell) == NumeralForm.Text;

    static NumeralForm FormOf(string cell) => Numeral.ParseCell(Encoding.UTF8.GetBytes(cell), out _, out _);

    // The comment's sign, and a word such as "columns:".
    [GeneratedRegex(@"^#+\s*(\w+:\s)?")]
    private static partial Regex Label();

    [GeneratedRegex("""
        "(?<text>[^"]*)"|(?<text>\S+)
        """)]
    private static partial Regex Word();

    [GeneratedRegex(@"\s{2,}|\t")]
    private static partial Regex WideGap();
}
