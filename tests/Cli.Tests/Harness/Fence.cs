using System.Text.RegularExpressions;

namespace ActorMcmc.Cli.Tests;

/// <summary>A fenced block of a Markdown page.</summary>
/// <param name="Language">The word after the backticks.</param>
/// <param name="Title">The name of the file that it shows, from title="...".</param>
/// <param name="Text">Its lines.</param>
sealed record Fence(string Language, string Title, string Text)
{
    public static List<Fence> In(string markdown) =>
    [
        .. Regex.Matches(markdown.ReplaceLineEndings("\n"), @"(?ms)^( *)```([\w#+-]*)(?: +title=""([^""]+)"")?[^\n]*\n(.*?)^ *```$").Select(match => new Fence(
            match.Groups[2].Value, match.Groups[3].Success ? match.Groups[3].Value : null, Regex.Replace(match.Groups[4].Value, $"(?m)^{match.Groups[1]}", ""))),
    ];

    /// <summary>The arguments of each use of the tool, up to any comment or shell operator.</summary>
    public IEnumerable<string[]> ToolArguments() =>
        Regex.Matches(Text.Replace("\\\n", " "), @"(?m)^(?:\S*\$ )? *(?:\w+=\S* )*(?:actormcmc|dotnet run --project src/Cli --) (.*)$").Select(line =>
            Regex.Matches(line.Groups[1].Value, @"(?:'[^']*'|""[^""]*""|[^\s'""])+").Select(word => word.Value)
                .TakeWhile(word => !Regex.IsMatch(word, @"^\d?[#&|<>]")).Select(word => Regex.Replace(word, "['\"]", "")).ToArray());
}
