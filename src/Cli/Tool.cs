using System.CommandLine;

namespace ActorMcmc.Cli;

/// <summary>The commands, and the way from a command line to one of them.</summary>
static class Tool
{
    /// <summary>
    /// False only for command lines that are known to evaluate no model. It looks at words alone, to run before anything loads.
    /// </summary>
    public static bool MayEvaluate(string[] args) =>
        args is [not ("summary" or "report" or "watch" or "new" or "cluster" or ['-', ..]), ..]
        && !args.Contains("--help") && (args[0] != "export" || args.Contains("--weighted"));

    public static bool StartsLocalRun(string[] args) => MayEvaluate(args) && args[0] == "run" && !args.Contains("--cluster");

    public static RootCommand Root()
    {
        var root = new RootCommand("Multiple-try MCMC, on one machine or many.");
        Command[] commands =
        [
            .. RunCommands.All(),
            .. ResultCommands.All(),
            .. ModelCommands.All(),
            .. LaboratoryCommands.All(),
            .. ClusterCommands.All(),
        ];
        foreach (var command in commands)
            root.Subcommands.Add(command);
        Help.AddExamplesTo(root);
        return root;
    }

    public static async Task<int> Run(string[] args)
    {
        Terminal.Open();
        var parsed = Parse(args is [] ? ["--help"] : args is ["help", .. var topic] ? [.. topic, "--help"] : args);
        if (Usage.Mistakes(parsed).Any())
            return Usage.Refuse(parsed);

        // Exit handles signals and errors: the parser's own handling would end the process before the last checkpoint.
        return await parsed.InvokeAsync(new()
        {
            Output = Terminal.Results,
            ProcessTerminationTimeout = null,
            EnableDefaultExceptionHandler = false,
        });
    }

    // Without response files, a path may start with '@'.
    public static ParseResult Parse(IReadOnlyList<string> args) => Root().Parse(args, new() { ResponseFileTokenReplacer = null });
}
