using System.Buffers;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>The tables that <see cref="QuotedRows"/> reads.</summary>
enum RowDialect
{
    /// <summary>As NumPy and R have it: runs of spaces or tabs, comments after a row too, and \" for a quote.</summary>
    Spaces,

    EcsvSpaces,
    EcsvCommas,
}

/// <summary>
/// The rows of a table without its comments and blank lines. A CSV reader would not do, since it cannot tell the empty cell ""
/// from a run of spaces or from a blank line.
/// </summary>
sealed class QuotedRows(string file, ReadOnlyMemory<byte> text, RowDialect dialect) : IRows
{
    readonly LineCursor cursor = new(text);

    // The row's cells one after another, and where each ends.
    readonly ArrayBufferWriter<byte> cells = new();
    readonly List<int> ends = [];
    bool hasReadRow;

    public long Number { get; private set; }

    public int Count => ends.Count;

    public bool StartsWithQuote { get; private set; }

    /// <summary>The line's text, if <see cref="ReadRowOrComment"/> found a comment.</summary>
    public string? Comment { get; private set; }

    static ReadOnlySpan<byte> Blanks => " \t"u8;

    bool HasCommas => dialect == RowDialect.EcsvCommas;

    ReadOnlySpan<byte> EndsOfCell => HasCommas ? ",\r\n"u8 : " \t\r\n"u8;

    public ReadOnlySpan<byte> this[int cell] => cells.WrittenSpan[(cell == 0 ? 0 : ends[cell - 1])..ends[cell]];

    public bool Read()
    {
        while (ReadRowOrComment())
            if (Comment is null)
                return true;
        return false;
    }

    public bool ReadRowOrComment()
    {
        cursor.Skip(" \t\r\n"u8);
        if (cursor.IsAtEnd)
            return false;
        cells.ResetWrittenCount();
        ends.Clear();
        Number = cursor.Line;
        StartsWithQuote = cursor.Rest[0] == '"';
        Comment = IsAtCommentLine() ? Encoding.UTF8.GetString(cursor.TakeLine()) : null;
        if (Comment is null)
            ReadCells();
        return true;
    }

    bool IsAtCommentLine()
    {
        var rest = cursor.Rest;
        if (rest[0] != '#')
            return false;
        var word = rest.IndexOfAny(" \t\r\n"u8) is >= 0 and var end ? rest[..end] : rest;
        if (dialect == RowDialect.Spaces)
            return !IsSpreadsheetError(word);
        if (!hasReadRow || !word.ContainsAnyExcept((byte)'#'))
            return true;

        // Astropy writes a first cell such as #12 without quotes, though the format makes a comment of that line.
        // With commas it is a row, as in any CSV file.
        return HasCommas ? false : throw Malformed("this may be a comment or a row. Put a space after its #, or quote the cell.");
    }

    // A row may begin with #N/A or #REF!, and must not be lost for that.
    static bool IsSpreadsheetError(ReadOnlySpan<byte> word) =>
        word.SequenceEqual("#N/A"u8) || word is [_, >= (byte)'A' and <= (byte)'Z', .., (byte)'!' or (byte)'?'];

    void ReadCells()
    {
        do
        {
            cursor.Skip(Blanks);
            if (cursor.TryTake("\""u8))
                ReadQuoted();
            else
                cells.Write(cursor.TakeUntil(EndsOfCell).TrimEnd(Blanks));
            ends.Add(cells.WrittenCount);
            if (Count > SizeLimits.Columns)
                throw Header.TooWide(file);
        }
        while (MoveToNextCell());
        cursor.TakeLine();
        hasReadRow = true;
    }

    bool MoveToNextCell()
    {
        cursor.Skip(Blanks);
        if (HasCommas)
            return cursor.TryTake(","u8);
        var isAtComment = dialect == RowDialect.Spaces && cursor.Rest.StartsWith("# "u8);
        return !cursor.IsAtEndOfLine && !isAtComment;
    }

    void ReadQuoted()
    {
        var hasBackslashes = dialect == RowDialect.Spaces;
        while (true)
        {
            cells.Write(cursor.TakeUntil(hasBackslashes ? "\"\\"u8 : "\""u8));
            if (cursor.IsAtEnd)
                throw Malformed("a quote is never closed.");
            if (cursor.TryTake("\"\""u8) || cursor.TryTake("\\\""u8))
                cells.Write("\""u8);
            else if (cursor.TryTake("\""u8))
                break;
            else
                cells.Write(cursor.Take(1));
        }
        if (HasCommas)
            cursor.Skip(Blanks);
        if (!cursor.IsAtEnd && !EndsOfCell.Contains(cursor.Rest[0]))
            throw Malformed("a quote is not closed, or text follows a closing quote.");
    }

    InputException Malformed(string cause) => new(Invariant($"{file}, row {Number}: {cause}"));
}
