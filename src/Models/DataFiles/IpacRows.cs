using System.Globalization;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>
/// The rows of an IPAC table. Keywords and comments begin with a backslash. Up to four rows between bars give the names, types,
/// units and nulls, and each cell lies between its name's bars.
/// </summary>
sealed class IpacRows : IRows
{
    const int MaxHeaderRows = 4, RowOfNulls = 3;

    readonly string file;
    readonly LineCursor cursor;
    readonly Header header;

    // Where the header's bars are, counted in characters.
    readonly int[] bars;
    readonly string[]? nulls;
    string line = "";

    IpacRows(string file, LineCursor cursor, List<(long Number, string Text)> headerRows)
    {
        this.file = file;
        this.cursor = cursor;
        var (number, names) = headerRows[0];
        if (names.Count('|') - 1 > SizeLimits.Columns)
            throw Header.TooWide(file);
        bars = [.. Enumerable.Range(0, names.Length).Where(i => names[i] == '|')];

        // Dashes may pad a name.
        header = Header.OfFormat(number, [.. BetweenBars(names).Select(name => name.Trim(' ', '-'))]);
        foreach (var row in headerRows)
            if (BetweenBars(row.Text).Length != Count)
                throw Fault(row.Number, Invariant($"this row of an IPAC header must have {Count} cells, as its names have."));
        nulls = headerRows.Count > RowOfNulls ? BetweenBars(headerRows[RowOfNulls].Text) : null;
    }

    public long Number { get; private set; }

    public int Count => bars.Length - 1;

    public ReadOnlySpan<byte> this[int cell]
    {
        get
        {
            var text = Part(bars[cell] + 1, bars[cell + 1]).Trim().ToString();
            return nulls is not null && IsNull(text, nulls[cell]) ? [] : Encoding.UTF8.GetBytes(text);
        }
    }

    /// <returns>Null if the file is no IPAC table.</returns>
    public static Table? Table(string file, ReadOnlyMemory<byte> text)
    {
        var cursor = new LineCursor(text);
        SkipKeywords(cursor);
        var headerRows = new List<(long Number, string Text)>();
        while (cursor.Rest.StartsWith((byte)'|') && headerRows.Count <= MaxHeaderRows)
            headerRows.Add((cursor.Line, Encoding.UTF8.GetString(cursor.TakeLine()).TrimEnd()));
        if (headerRows.Count is 0 or > MaxHeaderRows || !headerRows.TrueForAll(row => row.Text is [_, .., '|']))
            return null;

        // Bars may also separate the cells of every row, as in Markdown.
        SkipKeywords(cursor);
        var firstRow = cursor.RestOfLine;
        if (firstRow is [] or [(byte)'#', ..] || firstRow.Contains((byte)'|'))
            return null;

        // A lone row between bars may be another table's title. IPAC's rows begin with a space, under the first bar.
        if (headerRows.Count == 1 && firstRow[0] != ' ')
            return null;
        var rows = new IpacRows(file, cursor, headerRows);
        return new(file, rows.header, rows, usualMark: '.');
    }

    public bool Read()
    {
        SkipKeywords(cursor);
        if (cursor.IsAtEnd)
            return false;
        Number = cursor.Line;
        line = Encoding.UTF8.GetString(cursor.TakeLine()).TrimEnd();
        if (line.Contains('\t'))
            throw Fault(Number, "an IPAC table is aligned with spaces, and this row has a tab.");

        // Some readers give such a character to the cell on its left, some to the right, and some drop it.
        var crossed = Array.FindIndex(bars, bar => bar < line.Length && line[bar] != ' ');
        if (crossed >= 0 || line.Length > bars[^1])
        {
            var character = (crossed >= 0 ? bars[crossed] : line.Length - 1) + 1;
            throw Fault(Number, Invariant($"character {character} is under a bar of the IPAC header, or past the last. ")
                + "Move each cell between the bars of its name.");
        }
        return true;
    }

    // Comments and blank lines are skipped too.
    static void SkipKeywords(LineCursor cursor)
    {
        while (!cursor.IsAtEnd && (cursor.Rest[0] == '\\' || cursor.RestOfLine.Trim(" \t"u8).IsEmpty))
            cursor.TakeLine();
    }

    static string[] BetweenBars(string row) => row[1..^1].Split('|', StringSplitOptions.TrimEntries);

    // The null -999 may be written as -999.00, in the format of its column.
    static bool IsNull(string cell, string mark) => cell == mark || (AsNumber(mark) is { } number && AsNumber(cell) == number);

    static double? AsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    // A row's trailing spaces may be left out.
    ReadOnlySpan<char> Part(int start, int end) => line.AsSpan()[Math.Min(start, line.Length)..Math.Min(end, line.Length)];

    InputException Fault(long row, string cause) => new(Invariant($"{file}, row {row}: {cause}"));
}
