using System.CommandLine;
using System.CommandLine.Parsing;

namespace ActorMcmc.Cli;

/// <summary>Says what is wrong with a command line, and what may have been meant.</summary>
static class Usage
{
    public static int Refuse(ParseResult parsed)
    {
        foreach (var mistake in Mistakes(parsed))
            Terminal.Error(mistake);
        Terminal.Advise($"See '{NameOf(parsed.CommandResult)} --help'.");
        return Exit.BadInput;
    }

    /// <summary>Where a command takes a name, the parser lets an unknown flag pass for one.</summary>
    static string? UnknownFlag(ParseResult parsed) => parsed.CommandResult.Children.OfType<ArgumentResult>()
        .SelectMany(argument => argument.Tokens.Select(token => token.Value)).Concat(parsed.UnmatchedTokens)
        .FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));

    /// <summary>One unknown word puts all those after it out of place, so it is then the only mistake that is named.</summary>
    public static IEnumerable<string> Mistakes(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (UnknownCommand(parsed) is { } mistake)
            return [mistake];
        if (UnknownFlag(parsed)?.Split('=')[0] is { } flag)
        {
            var suggestion = Choices.Suggestion(flag, command.Options.Select(option => option.Name));
            return [$"'{NameOf(parsed.CommandResult)}' has no option '{flag}'.{suggestion}"];
        }
        return parsed.Errors.Select(error =>
            error.SymbolResult is ArgumentResult { Parent: CommandResult, Tokens: [] } missing
                ? $"{missing.Argument.Name} is missing. {missing.Argument.Description}"
                : error.Message);
    }

    // The parser passes over a word that it does not know, and would take the 'run' of 'sumary run' for the command.
    static string? UnknownCommand(ParseResult parsed)
    {
        var choices = parsed.RootCommandResult.Command.Subcommands;
        foreach (var word in parsed.Tokens.Select(token => token.Value))
        {
            if (choices.Count == 0 || word is ['-' or '[', ..])
                break;
            if (choices.FirstOrDefault(choice => choice.Name == word) is not { } command)
                return Choices.Unknown("command", word, [.. choices.Select(choice => choice.Name)]).Message;
            choices = command.Subcommands;
        }
        return null;
    }

    static string NameOf(CommandResult result) =>
        result.Parent is CommandResult outer ? $"{NameOf(outer)} {result.Command.Name}" : "actormcmc";
}
