using System.Text.RegularExpressions;

namespace ActorMcmc.Cli.Tests;

/// <summary>A fenced block of a Markdown page.</summary>
/// <param name="Language">The word after the backticks.</param>
/// <param name="Title">The name of the file that it shows, from title="...".</param>
/// <param name="Text">Its lines.</param>
sealed record Fence(string Language, string Title, string Text)
{
    const string Opening = @"^(?<indent> *)```(?<language>[\w#+-]*)(?: +title=""(?<title>[^""]+)"")?[^\n]*\n";
    const string Block = $"(?ms){Opening}(?<text>.*?)^ *```$";

    // A prompt and settings of the environment may come before the tool's name.
    const string ToolLine = @"(?m)^(?:\S*\$ )? *(?:\w+=\S* )*(?:actormcmc|dotnet run --project src/Cli --) (?<arguments>.*)$";
    const string ShellWord = @"(?:'[^']*'|""[^""]*""|[^\s'""])+";
    const string CommentOrOperator = @"^\d?[#&|<>]";

    public static List<Fence> In(string markdown) => [.. Regex.Matches(markdown.ReplaceLineEndings("\n"), Block).Select(Of)];

    /// <summary>The arguments of each use of the tool, up to any comment or shell operator.</summary>
    public IEnumerable<string[]> ToolArguments() =>
        Regex.Matches(Text.Replace("\\\n", " "), ToolLine).Select(line => Words(line.Groups["arguments"].Value));

    static Fence Of(Match block)
    {
        var title = block.Groups["title"];
        var unindented = Regex.Replace(block.Groups["text"].Value, $"(?m)^{block.Groups["indent"]}", "");
        return new(block.Groups["language"].Value, title.Success ? title.Value : null, unindented);
    }

    static string[] Words(string arguments) =>
    [
        .. Regex.Matches(arguments, ShellWord)
            .TakeWhile(word => !Regex.IsMatch(word.Value, CommentOrOperator))
            .Select(word => Regex.Replace(word.Value, "['\"]", "")),
    ];
}
