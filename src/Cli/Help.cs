using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;

namespace ActorMcmc.Cli;

/// <summary>The standard help, followed by the command's examples.</summary>
static class Help
{
    static readonly ConditionalWeakTable<Command, string[]> Examples = [];

    /// <param name="command">The command that they show.</param>
    /// <param name="examples">Whole command lines, from "actormcmc" on.</param>
    public static Command WithExamples(this Command command, params string[] examples)
    {
        Examples.AddOrUpdate(command, examples);
        return command;
    }

    public static Command With(this Command command, IEnumerable<Option> options)
    {
        foreach (var option in options)
            command.Options.Add(option);
        return command;
    }

    /// <summary>A command that only groups others shows the first example of each.</summary>
    public static string[] ExamplesOf(Command command) => Examples.TryGetValue(command, out var own)
        ? own
        : [.. command.Subcommands.SelectMany(inner => ExamplesOf(inner).Take(1))];

    public static void AddExamplesTo(RootCommand root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new ThenExamples((HelpAction)help.Action!);
    }

    sealed class ThenExamples(HelpAction standard) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            standard.Invoke(parseResult);
            if (ExamplesOf(parseResult.CommandResult.Command) is [_, ..] examples)
                Terminal.Result("Examples:\n  " + string.Join("\n  ", examples));
            return Exit.Done;
        }
    }
}
