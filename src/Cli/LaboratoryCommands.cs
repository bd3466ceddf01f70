using System.CommandLine;

namespace ActorMcmc.Cli;

static class LaboratoryCommands
{
    public static IEnumerable<Command> All() => [];
}
