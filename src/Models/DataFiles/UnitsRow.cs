using System.Text;
using System.Text.RegularExpressions;

namespace ActorMcmc.Models;

/// <summary>How well a row of text above a table's numbers reads as their units.</summary>
enum UnitsMatch
{
    None,

    /// <summary>Several columns have dashes, or words that could be units or names.</summary>
    Possible,

    /// <summary>Each word is a well-known unit, or is in brackets.</summary>
    Clear,
}

/// <summary>Tells a row of units from a first observation that is faulty or missing, which must not be skipped.</summary>
static partial class UnitsRow
{
    // Room for a unit in words, such as "milligrams per litre of filtrate".
    const int MaxUnitLength = 40;

    /// <param name="cells">The row.</param>
    /// <param name="isNumeric">For each column, whether numbers follow. Any text may stand above the others.</param>
    public static UnitsMatch Match(string[] cells, bool[] isNumeric)
    {
        var words = new List<string>();
        var couldBeData = false;
        var dashes = 0;
        foreach (var (text, aboveNumbers) in cells.Select(Plain).Zip(isNumeric))
        {
            if (!aboveNumbers || text == "")
                continue;
            var form = Numeral.ParseCell(Encoding.UTF8.GetBytes(text), out _, out _);

            // These also stand for "no unit".
            if (form == NumeralForm.Missing || text is "1" or "(1)")
                couldBeData = true;
            else if (text.Trim('-', '—') == "")
                dashes++;
            else if (form == NumeralForm.Text && CouldBeUnit(text))
                words.Add(text);
            else
                return UnitsMatch.None;
        }
        if (words.Count > 0 && words.TrueForAll(IsUnit))
            return UnitsMatch.Clear;
        return words.Count + dashes > 1 && !couldBeData ? UnitsMatch.Possible : UnitsMatch.None;
    }

    /// <summary>Whether a cell is in brackets, has a sign that only units have, or is a common unit.</summary>
    public static bool IsUnit(string cell)
    {
        var text = Plain(cell);
        return text.Length <= MaxUnitLength
            && (Bracketed().IsMatch(text) || UnitSign().IsMatch(text) || UnitSymbol().IsMatch(text) || UnitWord().IsMatch(text));
    }

    // Without numpy's "# " before the first cell.
    static string Plain(string cell) =>
        Typography.PlainNumber(cell.StartsWith("# ", StringComparison.Ordinal) ? cell[2..] : cell);

    static bool CouldBeUnit(string text)
    {
        var inner = Bracketed().IsMatch(text) ? text[1..^1].Trim() : text;
        return text.Length <= MaxUnitLength
            && text is not (SavedFormulas.NoValue or SavedFormulas.DoubtfulZero)
            && !NoMeasurement().IsMatch(inner)
            && (!StartsLikeValue().IsMatch(inner) || inner == "1" || Multiplier().IsMatch(inner));
    }

    [GeneratedRegex(@"^(\(.*\)|\[.*\]|\{.*\}|<.*>|【.*】|〔.*〕)$")]
    private static partial Regex Bracketed();

    // Such as 5%, <0.1, $3, a date, or a spreadsheet's #REF!
    [GeneratedRegex(@"^([-+.,~\p{Sc}\s]*[0-9]|[<>≤≥=?*]|#\w)")]
    private static partial Regex StartsLikeValue();

    // Such as 1/s, 10^3 m, 10³ m and 1000 t.
    [GeneratedRegex(@"^(1 ?/ ?\p{L}|10(\^|\*\*|[⁻¹²³⁴-⁹])|1,?000(,?000)* \p{L})")]
    private static partial Regex Multiplier();

    [GeneratedRegex("""
        ^(n[./]?\ ?[ad]\.?|k\.\ ?a\.|b[dq]l|l?lo[dq]|missing|unknown|error|err(:.*)?|fail(ed)?|invalid|lost|tb[ad]|trace|nil
        |(not|no|below|above)\ .*)$
        """, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex NoMeasurement();

    [GeneratedRegex(@"[/%‰°℃^²³·µμΩÅ\p{Sc}\u3300-\u33FF]|^#$|^10")]
    private static partial Regex UnitSign();

    // Symbols with their prefixes and powers, alone or as a product: kg, m3, m s-1.
    [GeneratedRegex("""
        ^(([fpnumcdhkMGT]?(m|g|s|A|K|mol|M|Hz|N|Pa|J|W|Wh|C|V|F|S|T|L|l|t|eV|bar|B|Bq|Gy|Sv|Jy|pc|yr|rad|cal)
        |h|d|ha|au|AU|atm|psi|mmHg|ppm|ppb|dBm?|rpm|bpm|mph|IU|deg[CF]?|a\.u\.|USD|EUR|GBP|JPY|CHF|CNY)(-?[1-4])?([\ .*]|$))+$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex UnitSymbol();

    [GeneratedRegex("""
        ^(in\ )?(nano|micro|milli|centi|kilo)?(sec|second|min|minute|hr|hour|day|week|month|year|meter|metre|gram|kg|liter|litre
        |ton|tonne|inch|inche|in|ft|feet|mile|lb|pound|oz|degree|radian|kelvin|celsius|volt|amp|watt|joule|newton|mag|pixel|px
        |percent|count|unit|dollar|euro|unitless|dimensionless)s?\.?$
        """, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex UnitWord();
}
