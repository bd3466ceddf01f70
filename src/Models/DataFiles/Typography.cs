namespace ActorMcmc.Models;

/// <summary>
/// The plain forms of characters that other keyboards and typesetting write differently. Unicode's own compatibility
/// mapping would not do, since it makes 102 of 10².
/// </summary>
static class Typography
{
    /// <summary>Full-width letters, digits and signs as ASCII.</summary>
    public static char Narrow(char c) => c is >= '！' and <= '～' ? (char)(c - '！' + '!') : c;

    /// <summary>A cell with ASCII for the digits of any script, and for whatever serves as a minus or a point.</summary>
    public static string PlainNumber(string cell) => string.Concat(cell.Select(c => c switch
    {
        // The minus sign; hyphens and short dashes; the small minus; and what the minus key gives on a Japanese keyboard.
        '\u2212' or (>= '\u2010' and <= '\u2013') or '\uFE63' or '\u30FC' => '-',

        // What the point key gives on a Chinese or Japanese keyboard, and the Arabic decimal mark.
        '\u3002' or '\u066B' => '.',
        _ when char.IsDigit(c) => (char)('0' + (int)char.GetNumericValue(c)),
        _ => Narrow(c),
    })).Trim();
}
