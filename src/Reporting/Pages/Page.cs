using System.Text;
using ActorMcmc.Models;

namespace ActorMcmc.Reporting;

enum Tone { Good, Doubtful, Bad }

/// <summary>
/// The parts that pages are made of. A page is one file, and its policy forbids it to fetch anything from elsewhere.
/// </summary>
static class Page
{
    /// <param name="title">For the browser's tab.</param>
    /// <param name="body">What the page shows.</param>
    /// <param name="live">Whether the page keeps asking its server for a new body.</param>
    public static string Document(string title, Html body, bool live = false)
    {
        var script = live ? Resource("live.js") : null;
        var policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
        if (script is not null)
        {
            var hash = Convert.ToBase64String(ManagedSha256.HashData(Encoding.UTF8.GetBytes(script)));
            policy += $"; connect-src 'self'; script-src 'sha256-{hash}'";
        }
        Html page = $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{title}</title>
            <style>{Html.Raw(Resource("page.css"))}</style>
            </head>
            <body>
            <main>{body}</main>
            {Html.Raw(script is null ? "" : $"<script>{script}</script>")}
            </body>
            </html>
            """;
        return page.ToString();
    }

    public static Html Heading(string title, params IEnumerable<string> lines) =>
        $"<header><h1>{title}</h1>{lines.Select(Html (line) => $"<p>{line}</p>")}</header>";

    /// <summary>The box that says in plain words how things stand.</summary>
    public static Html Verdict(Tone tone, string headline, IEnumerable<string> warnings, IEnumerable<string> notes) =>
        $"""
        <div class="verdict {tone.ToString().ToLowerInvariant()}"><strong>{headline}</strong>
        <ul>{warnings.Select(Html (warning) => $"<li>{warning}</li>")}</ul>
        {SummaryTable.WhereToRead(warnings).Concat(notes).Select(Html (note) => $"<p>{note}</p>")}</div>
        """;

    /// <param name="title">Its heading.</param>
    /// <param name="guide">How to read it.</param>
    /// <param name="content">Its tables and figures.</param>
    public static Html Section(string title, string guide, params IEnumerable<Html> content) =>
        $"""<section><h2>{title}</h2><p class="guide">{guide}</p>{content}</section>""";

    /// <param name="columns">The headings.</param>
    /// <param name="rows">The cells.</param>
    /// <param name="labels">How many columns are text, set to the left of the figures.</param>
    /// <param name="flagged">Whether the cell at a row and column is to stand out.</param>
    public static Html Table(
        IEnumerable<string> columns, IEnumerable<string[]> rows, int labels = 1, Func<int, int, bool>? flagged = null)
    {
        var headings = columns.Select((text, column) => Cell("th", text, column, flag: false));
        return $"""
            <div class="scroll"><table><thead><tr>{headings}</tr></thead>
            <tbody>{rows.Select(Row)}</tbody></table></div>
            """;

        Html Row(string[] cells, int row) =>
            $"<tr>{cells.Select((text, column) => Cell("td", text, column, flagged?.Invoke(row, column) == true))}</tr>";

        Html Cell(string tag, string text, int column, bool flag) =>
            $"<{tag}{Html.Raw(flag ? " class=flag" : column < labels ? " class=label" : "")}>{text}</{tag}>";
    }

    /// <summary>Figures side by side, as many to a row as fit at this width in pixels.</summary>
    public static Html Grid(int width, IEnumerable<Html> figures) =>
        $"""<div class="grid" style="--cell:{Invariant($"{width}")}px">{figures}</div>""";

    public static Html Facts(IEnumerable<(string Name, string? Value)> facts)
    {
        var known = facts.Where(fact => fact.Value is not null);
        return $"<dl>{known.Select(Html (fact) => $"<dt>{fact.Name}</dt><dd>{fact.Value}</dd>")}</dl>";
    }

    public static Html Code(string text) => $"<pre>{text}</pre>";

    public static Html Folded(string title, Html content) => $"<details><summary>{title}</summary>{content}</details>";

    // A browser hashes a script after it has made every line end a line feed.
    static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
