using System.CommandLine;
using ActorMcmc.Coordinator;
using ActorMcmc.Models;
using ActorMcmc.Reporting;
using ActorMcmc.SamplingCore;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>The commands for experiments with samplers and strategies.</summary>
sealed class LaboratoryCommands
{
    readonly ModelArguments model = new();
    readonly GridFlags grid = new();
    readonly Option<bool> json = Flags.Json();
    readonly Option<ulong?> seed = new SamplerFlags().Seed;
    readonly Option<string?> truth = Flags.Text("--truth", "FILE", "The true means, as JSON in the form of a run's summary. Without it, the spread between replicates is scored.");
    readonly Option<string?> output = Flags.Text("--out", "DIR", "The folder for the results; a new one under runs/ by default. The same command resumes it.");
    readonly Option<bool> quick = new("--quick") { Description = "Take the file's quick size; with none given, at most 20 replicates." };
    readonly Option<bool> yes = new("--yes") { Description = "Go ahead with a huge grid." };
    readonly Option<int?> threads = Flags.Threads();
    readonly Option<string?> cluster = Flags.Text("--cluster", "DIR", "Make the replicates on this cluster.");

    public static IEnumerable<Command> All() => [new LaboratoryCommands().Compare(), new LaboratoryCommands().CheckStrategy()];

    /// <summary>Carries a comparison out, shows its progress and prints its results.</summary>
    static async Task<int> Follow(Comparison comparison, string folder, int? threads, string? cluster, bool json, CancellationToken cancellation)
    {
        var meter = new ComparisonMeter(comparison.Runs);
        var run = Task.Run(() => Comparisons.Run(comparison, folder, () => Sessions.Open(comparison.Model, threads, cluster, cancellation), meter.Report, cancellation), cancellation);
        await ProgressDisplay.Until(run, meter.Read);
        var results = await run;
        Terminal.Result(results, json);
        Terminal.Say($"The table is in {Path.Combine(folder, "results.csv")}, and the plots are in {Path.Combine(folder, "report.html")}");
        if (!results.IsComplete)
            Terminal.Say($"Stopped. To go on: actormcmc compare {CommandText.Quote(folder)}");
        return !results.IsComplete ? Exit.Interrupted : Array.TrueForAll(results.Scores, score => score.Done == 0) ? Exit.Failed : Exit.Done;
    }

    Command Compare()
    {
        model.Name.Description = "A model as for run, a comparison's .toml file, or the folder of a comparison to resume.";
        return new Command("compare", "Replicate samplers and strategies at an equal budget of evaluations, and score them.") { model.Name }
            .With([.. model.Options, .. grid.All, truth, seed, quick, yes, output, json, threads, cluster])
            .WithExamples(
                "actormcmc compare mixture --sampler imtm,imtm2 --recycling independent,shared,block --chains 1,16 --tries 10",
                "actormcmc compare examples/experiments/1-mixture.toml --quick")
            .Does((parsed, cancellation) =>
            {
                TerminalLog.Install();
                var word = parsed.GetRequiredValue(model.Name);
                var isStored = ComparisonFolder.HoldsOne(word);
                if (isStored && model.Options.Concat([.. grid.All, truth, seed, quick, output]).FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } flag)
                    throw new InputException($"{word} is resumed with the settings that it was started with, so leave out {flag.Name}.");
                var folder = isStored ? word : parsed.GetValue(output) ?? RunCommands.FreshFolder("compare-" + Path.GetFileName(word));
                var comparison = isStored ? Comparisons.Stored(folder) : Comparisons.Plan(Request(parsed, word), parsed.GetValue(quick), folder);
                Announce(comparison, isStored || parsed.GetValue(yes));
                return Follow(comparison, folder, parsed.GetValue(threads), parsed.GetValue(cluster), parsed.GetValue(json), cancellation);
            });
    }

    ComparisonRequest Request(ParseResult parsed, string word)
    {
        var request = ComparisonRequest.Of(word).With(grid.Read(parsed));
        var sets = ModelSource.ParseSets(parsed.GetValue(model.Sets));
        return request with
        {
            Data = parsed.GetValue(model.Data) ?? request.Data,
            Sets = sets.UnionBy(request.Sets, set => set.Key).ToDictionary(),
            Seed = parsed.GetValue(seed) ?? request.Seed,
            Truths = parsed.GetValue(truth) is { } file ? names => TruthFile.Read(file, names) : request.Truths,
        };
    }

    static void Announce(Comparison comparison, bool agreed)
    {
        if (comparison.Invalid.Length > 0)
            Terminal.Say($"These combinations cannot run, and are left out:\n  {string.Join("\n  ", comparison.Invalid)}");
        Terminal.Say(Invariant(
            $"Comparing {Figures.Count(comparison.Spec.Settings.Length, "setting")} with seed {comparison.Spec.Seed}: {Figures.Count(comparison.Runs, "run")} and {Figures.Count(comparison.Evaluations)} evaluations in all"));
        if (comparison.Evaluations > Comparison.Huge && !agreed)
            throw new InputException($"At a microsecond an evaluation, that is {Figures.Duration(comparison.Evaluations / 1e6)} on one thread. Add --yes to go ahead, or --quick to try it first.");
    }

    Command CheckStrategy()
    {
        var strategy = new Argument<string>("STRATEGY") { Description = "A .cs file that implements IRecyclingStrategy, or a built-in strategy's name." };
        var size = Flags.Count<int>("--group-size", "G", "The chains that share candidates; 2 and 5 by default.");
        return new Command("check-strategy", "Test that every chain keeps its target under a recycling strategy.") { strategy, size, seed }
            .WithExamples("actormcmc check-strategy examples/rotation.cs")
            .Does((parsed, cancellation) =>
            {
                var checks = StrategyCheck.Run(parsed.GetRequiredValue(strategy), parsed.GetValue(size) is { } given ? [given] : [2, 5], parsed.GetValue(seed) ?? 0, cancellation).ToList();
                Terminal.Result(TextTable.Of(
                [
                    ["sampler", "result", "largest change", "standard errors", "group size", "move rate"],
                    .. checks.Select(string[] (check) =>
                    [
                        check.Sampler, check.Result.Holds ? "passes" : "FAILS", check.Result.Worst.Function, Figures.Fixed(check.Result.Worst.Deviation, 1),
                        Figures.Count(check.GroupSize), Figures.Fixed(check.Result.MoveRate, 3),
                    ]),
                ], labels: 3));
                var holds = checks.TrueForAll(check => check.Result.Holds);
                Terminal.Result(Invariant($"\n{(holds ? "The strategy passes: no" : "The strategy is not exact: the chains stood still, or a")} function of exact draws changed by {Invariance.Limit} standard errors."));
                return Task.FromResult(holds ? Exit.Done : Exit.Failed);
            });
    }
}
