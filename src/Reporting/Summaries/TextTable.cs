using System.Globalization;
using System.Text;

namespace ActorMcmc.Reporting;

/// <summary>Plain text for a terminal.</summary>
/// <remarks>
/// Spectre.Console lays tables out for a console's width, and would become a dependency of the library. This gives the same text
/// at any width.
/// </remarks>
static class TextTable
{
    /// <summary>
    /// Aligned columns. The first <paramref name="labels"/> are set to the left, and the figures after them to the right.
    /// </summary>
    public static string Of(IEnumerable<string[]> rows, int labels = 1)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, OnOneLine)).ToList();
        var widths = cells[0].Select((_, column) => cells.Max(row => Width(row[column]))).ToArray();
        return string.Join('\n', cells.Select(row => string.Join("  ", row.Select((cell, column) =>
        {
            var padding = new string(' ', widths[column] - Width(cell));
            return column < labels ? cell + padding : padding + cell;
        })).TrimEnd()));
    }

    /// <summary>
    /// Spells out the control characters in a user's text, which a terminal would obey. Line ends and tabs stay.
    /// </summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (var c in text.Replace("\r\n", "\n"))
        {
            if (char.IsControl(c) && c is not ('\n' or '\t'))
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            else
                printable.Append(c);
        }
        return printable.ToString();
    }

    static string OnOneLine(string cell) => Printable(cell).Replace("\n", "\\n").Replace("\t", "\\t");

    static int Width(string text) => new StringInfo(text).LengthInTextElements;
}
