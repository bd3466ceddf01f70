using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Reporting;

/// <summary>
/// Writes RFC 4180 cells in UTF-8 without allocating for a number, and so that no text is a formula to a spreadsheet.
/// </summary>
sealed partial class CsvOutput(Stream stream)
{
    static readonly SearchValues<char> Quoted = SearchValues.Create(",\";#\t\r\n");

    bool inRow;

    public CsvOutput Text(string text)
    {
        text = Formula().Replace(text, "'");
        Separate();
        var needsQuotes = text.AsSpan().ContainsAny(Quoted) || text != text.Trim();
        stream.Write(Encoding.UTF8.GetBytes(needsQuotes ? $"\"{text.Replace("\"", "\"\"")}\"" : text));
        return this;
    }

    /// <summary>
    /// The shortest digits that read back as the same bits, or NaN, Inf or -Inf, which R, pandas and Stan all read.
    /// </summary>
    public CsvOutput Number(double value)
    {
        Separate();
        Span<byte> digits = stackalloc byte[32];
        if (double.IsInfinity(value))
            stream.Write(value > 0 ? "Inf"u8 : "-Inf"u8);
        else if (value.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture))
            stream.Write(digits[..length]);
        return this;
    }

    public CsvOutput Numbers(ReadOnlySpan<double> values)
    {
        foreach (var value in values)
            Number(value);
        return this;
    }

    public void EndRow()
    {
        stream.WriteByte((byte)'\n');
        inRow = false;
    }

    /// <summary>A row of names, made to differ where they would read the same.</summary>
    public void Header(IEnumerable<string> names)
    {
        var taken = new UniqueNames();
        foreach (var name in names)
            Text(taken.Take(Formula().Replace(name, "'")));
        EndRow();
    }

    /// <summary>A line after #. It has no quoting, so whatever would start a new cell or row becomes a space.</summary>
    public void Comment(string text) => stream.Write(Encoding.UTF8.GetBytes($"# {Breaks().Replace(text, " ")}".TrimEnd() + "\n"));

    // Where a cell can start: some locales split at semicolons or tabs, without regard to our quotes.
    [GeneratedRegex(@"(?<=^|[;\t\r\n])(?=[\s""]*[=+\-@])")]
    private static partial Regex Formula();

    [GeneratedRegex(@"[,;](?=[\s""]*[=+\-@])|\p{Cc}")]
    private static partial Regex Breaks();

    void Separate()
    {
        if (inRow)
            stream.WriteByte((byte)',');
        inRow = true;
    }
}
