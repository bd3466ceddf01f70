using System.CommandLine;

namespace ActorMcmc.Cli;

static class ClusterCommands
{
    public static IEnumerable<Command> All() => [];
}
