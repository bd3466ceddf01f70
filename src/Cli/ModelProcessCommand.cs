using System.Runtime.InteropServices;
using ActorMcmc.ChainActors;
using ActorMcmc.Coordinator;

namespace ActorMcmc.Cli;

/// <summary>
/// The command with which a node starts the process of a job's model. No user types it, so it passes by the parser, which would
/// only delay the job.
/// </summary>
static class ModelProcessCommand
{
    const string Name = "model-process", JsonLog = "json", TextLog = "text";

    /// <summary>The words that started this tool.</summary>
    public static string[] ThisTool => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, typeof(ModelProcessCommand).Assembly.Location]
        : [Environment.ProcessPath!];

    /// <summary>The command but for the handles of its two pipes.</summary>
    public static string[] For(string[] tool, string node, bool logsJson) =>
        [.. tool, Name, node, Build.Id, logsJson ? JsonLog : TextLog];

    public static bool IsMeant(string[] args) => args is [Name, _, _, _, _, _];

    public static int Run(string[] args)
    {
        var (node, build, log, requests, answers) = (args[1], args[2], args[3], args[4], args[5]);

        // A terminal or a scheduler signals every process of a node. This one leaves when the node has given its work back.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = true);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal => signal.Cancel = true);
        Terminal.Open();
        NodeLog.Install(node, json: log == JsonLog, verbose: false);
        JitWarmUp.StartForWorker();
        ModelServer.Serve(requests, answers, node, () => Build.Check(node, build));

        // Threads that the model started would keep the process alive.
        Environment.Exit(Exit.Done);
        return Exit.Done;
    }
}
