using System.CommandLine;
using ActorMcmc.Models;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>The commands that help to write a model.</summary>
static class ModelCommands
{
    public static IEnumerable<Command> All() => [New(), Check()];

    static Command New()
    {
        var name = new Argument<string>("NAME")
        {
            Description = "line (in C#), stan, python, r, c, umbridge, or a built-in model's name.",
        };
        return new Command("new", "Write a model's source and data here, to start your own from.") { name }
            .WithExamples("actormcmc new python", "actormcmc new wsn")
            .Does((parsed, _) =>
            {
                var (files, commands) = Templates.Write(parsed.GetRequiredValue(name), Environment.CurrentDirectory);
                Terminal.Result($"Wrote {string.Join(", ", files)}. To run the model:\n  {string.Join("\n  ", commands)}");
            });
    }

    static Command Check()
    {
        var model = new ModelArguments();

        // For the Python package alone.
        var firstAnswers = new Option<bool>("--first-answers") { Hidden = true };
        var timed = new Option<bool>("--timed") { Hidden = true };
        var unpack = new Option<string?>("--unpack") { Hidden = true };
        const string description =
            "Try a model at some points: its parameters, its data, its cost, and whether its values repeat.";
        return new Command("check", description) { model.Name }
            .With([.. model.Options, firstAnswers, timed, unpack])
            .WithExamples("actormcmc check examples/line.cs --data examples/line.csv", "actormcmc check wsn")
            .Does((parsed, cancellation) =>
            {
                var source = model.Read(parsed, cancellation);
                if (parsed.GetValue(unpack) is { } folder)
                {
                    source.Unpack(folder);
                    return;
                }
                if (parsed.GetValue(firstAnswers))
                {
                    Terminal.Result(FirstAnswers.AsJson(source, parsed.GetValue(timed), cancellation));
                    return;
                }
                var check = new ModelCheck(source, Terminal.Say, cancellation);
                Terminal.Result(TextTable.Printable(CheckReport.Of(check)));
                if (check.Problems.Count > 0)
                    throw new InputException(string.Join('\n', check.Problems));
            });
    }
}
