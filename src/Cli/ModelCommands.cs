using System.CommandLine;

namespace ActorMcmc.Cli;

static class ModelCommands
{
    public static IEnumerable<Command> All() => [];
}
