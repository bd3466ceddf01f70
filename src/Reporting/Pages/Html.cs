using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace ActorMcmc.Reporting;

/// <summary>Markup, written as an interpolated string. Every string in a hole is escaped, so a user's text stays text.</summary>
[InterpolatedStringHandler]
sealed class Html(int literalLength, int formattedCount)
{
    readonly StringBuilder markup = new(literalLength + 16 * formattedCount);

    public static Html Empty => new(0, 0);

    /// <summary>Markup that this program made, which is not escaped.</summary>
    public static Html Raw(string markup)
    {
        var html = Empty;
        html.AppendLiteral(markup);
        return html;
    }

    public void AppendLiteral(string literal) => markup.Append(literal);

    public void AppendFormatted(string? text) => markup.Append(WebUtility.HtmlEncode(TextTable.Printable(text ?? "")));

    public void AppendFormatted(Html html) => markup.Append(html.markup);

    public void AppendFormatted(IEnumerable<Html> parts)
    {
        foreach (var part in parts)
            AppendFormatted(part);
    }

    public override string ToString() => markup.ToString();
}
