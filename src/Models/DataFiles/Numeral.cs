using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>What a cell is, and what it shows about the file's decimal mark.</summary>
enum NumeralForm
{
    Text,
    Missing,

    /// <summary>No mark: 12, 1e3, Inf, TRUE.</summary>
    Plain,

    /// <summary>1.5</summary>
    Point,

    /// <summary>1,5</summary>
    Comma,

    /// <summary>1,234.5 or 1,234,567</summary>
    GroupedPoint,

    /// <summary>1.234,5 or 1.234.567</summary>
    GroupedComma,

    /// <summary>1.234, whose value is given as if the mark were decimal.</summary>
    PointOrThousands,

    /// <summary>1,234, likewise.</summary>
    CommaOrThousands,
}

/// <summary>Reads or writes one cell, whatever the machine's locale.</summary>
static partial class Numeral
{
    const string GroupedDigits = @"[1-9][0-9]{0,2}(?<group>[.,'’ \u00A0\u2009\u202F])[0-9]{3}(\k<group>[0-9]{3})*";
    const string Fraction = "(?<mark>[.,])[0-9]*";

    // Fortran writes it with a D.
    const string Exponent = "[ED][+-]?[0-9]+";

    // The largest double has 309 digits when it is written out.
    const int MaxLength = 400;

    static readonly SearchValues<byte> Ordinary = SearchValues.Create("0123456789+-.,eE"u8);

    public static NumeralForm Parse(ReadOnlySpan<byte> cell, out double value)
    {
        value = double.NaN;
        cell = cell.Trim(" \t"u8);
        if (cell.Length is 0 or > MaxLength)
            return cell.IsEmpty ? NumeralForm.Missing : NumeralForm.Text;
        if (!cell.ContainsAnyExcept(Ordinary) && ParseOrdinary(cell, out value) is var form and not NumeralForm.Text)
            return form;
        return ParseUnusual(Typography.PlainNumber(Encoding.UTF8.GetString(cell)), out value);
    }

    /// <summary>Reads a table's cell, which may also be a negative as accounts write it: (4.05) or 4.05-.</summary>
    public static NumeralForm ParseCell(ReadOnlySpan<byte> cell, out double value, out bool isAccounting)
    {
        isAccounting = false;
        var form = Parse(cell, out value);
        if (form != NumeralForm.Text || cell.Length > MaxLength)
            return form;
        foreach (var reading in UnmarkedText.WithEastAsianReadings(Encoding.UTF8.GetString(cell)).Select(Typography.PlainNumber))
        {
            var negative = AccountingNegative().Match(reading);
            form = ParseUnusual(negative.Success ? "-" + negative.Groups["size"].Value.TrimEnd() : reading, out value);
            if (form == NumeralForm.Text)
                continue;
            isAccounting = negative.Success;
            break;
        }
        return form;
    }

    /// <summary>Writes the fewest digits that read back as the same double, and returns them.</summary>
    public static ReadOnlySpan<byte> Write(double value, IBufferWriter<byte> text)
    {
        var digits = text.GetSpan(32);
        value.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture);
        text.Advance(length);
        return digits[..length];
    }

    static NumeralForm ParseOrdinary(ReadOnlySpan<byte> cell, out double value)
    {
        var mark = cell.IndexOfAny((byte)'.', (byte)',');
        var comma = mark >= 0 && cell[mark] == ',';
        Span<byte> pointed = stackalloc byte[comma ? cell.Length : 0];
        if (comma)
            cell.Replace(pointed, (byte)',', (byte)'.');
        var isNumber = double.TryParse(comma ? pointed : cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
        if (!isNumber || !double.IsFinite(value))
            return NumeralForm.Text;
        if (mark < 0)
            return NumeralForm.Plain;
        var couldLeadGroups = cell[..mark].TrimStart("+-"u8) is { Length: >= 1 and <= 3 } and [not (byte)'0', ..];
        var hasThreeDecimals = cell[(mark + 1)..].Length == 3 && !cell.ContainsAny("eE"u8);
        if (couldLeadGroups && hasThreeDecimals)
            return comma ? NumeralForm.CommaOrThousands : NumeralForm.PointOrThousands;
        return comma ? NumeralForm.Comma : NumeralForm.Point;
    }

    static NumeralForm ParseUnusual(string cell, out double value)
    {
        var word = cell.ToUpperInvariant();
        value = word switch
        {
            "INF" or "+INF" or "INFINITY" or "+INFINITY" or "∞" or "+∞" => double.PositiveInfinity,
            "-INF" or "-INFINITY" or "-∞" => double.NegativeInfinity,
            "TRUE" => 1,
            "FALSE" => 0,
            _ => double.NaN,
        };
        if (!double.IsNaN(value))
            return NumeralForm.Plain;
        if (word is "" or "NA" or "N/A" or "#N/A" or "<NA>" or "NAN" or "-NAN" or "+NAN" or "NULL" or "NONE" or ".")
            return NumeralForm.Missing;
        if (Written().Match(word) is not { Success: true } match)
            return NumeralForm.Text;
        var group = match.Groups["group"].Value;
        var mark = match.Groups["mark"].Value;
        var bare = Encoding.UTF8.GetBytes((group == "" ? word : word.Replace(group, "")).Replace('D', 'E'));
        var form = group != "" && group == mark ? NumeralForm.Text : ParseOrdinary(bare, out value);
        return group switch
        {
            "," when form != NumeralForm.Text => NumeralForm.GroupedPoint,
            "." when form != NumeralForm.Text => NumeralForm.GroupedComma,
            _ => form,
        };
    }

    [GeneratedRegex($"^[+-]?([0-9]*|{GroupedDigits})({Fraction})?({Exponent})?$", RegexOptions.ExplicitCapture)]
    private static partial Regex Written();

    [GeneratedRegex(@"^(\(\s*(?<size>[0-9.,].*)\)|(?<size>[0-9.,].*)-)$", RegexOptions.ExplicitCapture)]
    private static partial Regex AccountingNegative();
}
