using System.CommandLine;
using ActorMcmc.Cli;

WideVectors.Enable();
var root = new RootCommand("Multiple-try MCMC on actors.");
foreach (var command in ModelCommands.All().Concat(ClusterCommands.All()).Concat(LaboratoryCommands.All()))
    root.Subcommands.Add(command);
return await root.Parse(args).InvokeAsync();
