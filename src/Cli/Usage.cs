using System.CommandLine;
using System.CommandLine.Parsing;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Cli;

/// <summary>Says what is wrong with a command line, and what may have been meant.</summary>
static class Usage
{
    public static int Refuse(ParseResult parsed)
    {
        foreach (var mistake in Mistakes(parsed))
            Terminal.Error(mistake);
        Terminal.Say($"See '{NameOf(parsed.CommandResult)} --help'.");
        return Exit.BadInput;
    }

    /// <summary>Where a command takes a name, the parser lets an unknown flag pass for one.</summary>
    public static string? UnknownFlag(ParseResult parsed) => parsed.CommandResult.Children.OfType<ArgumentResult>()
        .SelectMany(argument => argument.Tokens.Select(token => token.Value)).Concat(parsed.UnmatchedTokens)
        .FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));

    // One unknown word puts all those after it out of place, so it is the only mistake worth naming.
    static IEnumerable<string> Mistakes(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (parsed.UnmatchedTokens is [[not '-', ..] word, ..] && command.Subcommands.Count > 0)
            return [Choices.Unknown("command", word, [.. command.Subcommands.Select(inner => inner.Name)]).Message];
        if (UnknownFlag(parsed)?.Split('=')[0] is { } flag)
            return [$"'{NameOf(parsed.CommandResult)}' has no option '{flag}'.{Choices.Suggestion(flag, command.Options.Select(option => option.Name))}"];
        return parsed.Errors.Select(error =>
            error.SymbolResult is ArgumentResult { Parent: CommandResult, Tokens: [] } missing
                ? $"{missing.Argument.Name} is missing. {missing.Argument.Description}"
                : error.Message);
    }

    static string NameOf(CommandResult result) => result.Parent is CommandResult outer ? $"{NameOf(outer)} {result.Command.Name}" : "actormcmc";
}
