using System.Text;
using CsvHelper;

namespace ActorMcmc.Models;

/// <summary>The rows of a delimited text file.</summary>
sealed class CsvRows : IRows, IDisposable
{
    // Without a limit, a quote that is never closed would make one row of the whole file.
    const int MaxRowBytes = 16 << 20;

    // Enough to get past any titles and notes.
    const int SeparatorSampleBytes = 1 << 20;

    readonly CsvReader reader;
    readonly string file;

    // A quote inside an unquoted cell, as in 5" disk, is harmless. The other faults can swallow cells or rows.
    CsvMalformedReason? malformed;

    CsvRows(string file, ReadOnlyMemory<byte> text, char separator)
    {
        this.file = file;
        reader = CsvReader.Create(text, new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            SkipEmptyLines = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,
            OnMalformedRecord = fault => malformed = fault.Reason == CsvMalformedReason.StrayQuote ? malformed : fault.Reason,
            MaxRecordSize = MaxRowBytes,
        });
    }

    public long Number => reader.LineNumber;

    public int Count => reader.FieldCount;

    public ReadOnlySpan<byte> this[int cell] => reader.GetSpan(cell);

    /// <summary>Tries each separator on the first rows, and keeps the one that makes the best table of them.</summary>
    public static Table Table(string file, ReadOnlyMemory<byte> text)
    {
        var separators = DeclaredSeparator(text.Span) is { } declared
            ? [declared]
            : Separators(text.Span[..Math.Min(text.Length, SeparatorSampleBytes)]);
        (Header Header, char Separator)? best = null;
        InputException? fault = null;
        foreach (var separator in separators)
        {
            using var sample = new CsvRows(file, text, separator);
            try
            {
                var header = Header.Find(file, sample);
                // Under "x,y", the rows "1,2" are pairs and not decimals, even if some are faulty.
                if (header?.Names is [var only] && only.Replace(", ", "").Contains(','))
                    header = header with { Fit = default };
                if (header is not null && (best is null || header.Fit.CompareTo(best.Value.Header.Fit) > 0))
                    best = (header, separator);
            }
            catch (InputException error)
            {
                fault ??= error;
            }
        }
        if (fault is not null && best?.Header.Fit.Numeric is null or 0)
            throw fault;
        var (found, chosen) = best ?? throw Header.Absent(file);
        if ((long)Math.Max(text.Span.Count((byte)'\n'), text.Span.Count((byte)'\r')) * found.Names.Length > SizeLimits.Cells)
            throw SizeLimits.TooManyCells(file);
        using var rows = new CsvRows(file, text, chosen);
        return new(file, found, rows, usualMark: chosen == ';' && found.Names.Length > 1 ? ',' : '.');
    }

    public bool Read()
    {
        try
        {
            var more = reader.Read();
            if (malformed is null)
                return more;
            var cause = malformed == CsvMalformedReason.UnterminatedQuote
                ? "a quote is never closed."
                : "a quote is not closed, or text follows a closing quote.";
            throw new InputException(Invariant($"{file}, row {Number}: {cause}"));
        }
        catch (CsvFormatException error)
        {
            var cause = Invariant($"the row is over {MaxRowBytes >> 20} MB, the limit. Is a quote not closed?");
            throw new InputException(Invariant($"{file}, row {error.LineNumber}: {cause}"), error);
        }
    }

    public void Dispose() => reader.Dispose();

    // Excel's first line, such as sep=;
    static char? DeclaredSeparator(ReadOnlySpan<byte> text) =>
        text.Length > 5 && Ascii.EqualsIgnoreCase(text[..4], "sep="u8) && ",;\t|"u8.Contains(text[4]) ? (char)text[4] : null;

    // The semicolon is always tried, since it also reads a single column of decimal commas.
    static List<char> Separators(ReadOnlySpan<byte> start)
    {
        var present = new List<char>();
        foreach (var separator in ",\t|")
            if (start.Contains((byte)separator))
                present.Add(separator);
        return [.. present, ';'];
    }
}
