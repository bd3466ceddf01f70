using System.CommandLine;
using ActorMcmc.Coordinator;
using ActorMcmc.Models;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>The commands for experiments with samplers and strategies.</summary>
sealed class LaboratoryCommands
{
    // The least that can share, and an odd size in which a chain has several others.
    static readonly int[] DefaultGroupSizes = [2, 5];

    readonly ModelArguments model = new();
    readonly GridFlags grid = new();
    readonly Option<bool> json = Flags.Json();
    readonly Option<ulong?> seed = new SamplerFlags().Seed;
    readonly Option<string?> truth = Flags.Text("--truth", "FILE",
        "The true means, as JSON in the form of a run's summary. Without it, the spread between replicates is scored.");
    readonly Option<string?> output = Flags.Text("--out", "DIR",
        "The folder for the results; a new one under runs/ by default. The same command resumes it.");
    readonly Option<bool> quick = Flags.Switch("--quick", "Take the file's quick size; with none given, at most 20 replicates.");
    readonly Option<bool> yes = Flags.Switch("--yes", "Go ahead with a huge grid.");
    readonly Option<int?> threads = Flags.Threads();
    readonly Option<string?> cluster = Flags.Text("--cluster", "DIR", "Submit the comparison to this cluster, and follow it.");

    public static IEnumerable<Command> All() => [new LaboratoryCommands().Compare(), new LaboratoryCommands().CheckStrategy()];

    /// <summary>The resume command on a comparison's folder. Unless it is told to move, it stays where it is.</summary>
    public static Task<int> Resume(string folder, ComparisonHost host, bool local, bool json, CancellationToken cancellation)
    {
        TerminalLog.Install();
        var comparison = Comparisons.Stored(folder);
        Announce(comparison, agreed: true);
        if (local)
            ClusterComparisons.BringHome(folder);
        var cluster = host.Cluster ?? Comparisons.ClusterOf(folder);
        return ComparisonDisplay.Run(comparison, folder, host with { Cluster = cluster }, json, cancellation);
    }

    Task<int> Follow(Comparison comparison, string folder, ParseResult parsed, CancellationToken cancellation)
    {
        var host = new ComparisonHost(parsed.GetValue(threads), parsed.GetValue(cluster));
        return ComparisonDisplay.Run(comparison, folder, host, parsed.GetValue(json), cancellation);
    }

    Command Compare()
    {
        model.Name.Description = "A model as for run, a comparison's .toml file, or the folder of a comparison to resume.";
        const string description = "Replicate samplers and strategies at an equal budget of evaluations, and score them.";
        return new Command("compare", description) { model.Name }
            .With([.. model.Options, .. grid.All, truth, seed, quick, yes, output, json, threads, cluster])
            .WithExamples(
                "actormcmc compare mixture --sampler imtm,imtm2 --recycling independent,shared,block --chains 1,16 --tries 10",
                "actormcmc compare examples/experiments/1-mixture.toml --quick")
            .Does((parsed, cancellation) =>
            {
                TerminalLog.Install();
                var word = parsed.GetRequiredValue(model.Name);
                return ComparisonFolder.HoldsOne(word) ? Resume(word, parsed, cancellation) : Start(word, parsed, cancellation);
            });
    }

    Task<int> Start(string modelOrFile, ParseResult parsed, CancellationToken cancellation)
    {
        var folder = parsed.GetValue(output) ?? RunCommands.FreshFolder("compare-" + Path.GetFileName(modelOrFile));
        var comparison = Comparisons.Plan(Request(parsed, modelOrFile, cancellation), parsed.GetValue(quick), folder);
        Announce(comparison, agreed: parsed.GetValue(yes));
        return Follow(comparison, folder, parsed, cancellation);
    }

    Task<int> Resume(string folder, ParseResult parsed, CancellationToken cancellation)
    {
        Option[] settings = [.. model.Options, .. grid.All, truth, seed, quick, output];
        if (Array.Find(settings, option => parsed.GetResult(option) is { Implicit: false }) is { } flag)
        {
            const string rule = "is resumed with the settings that it was started with";
            throw new InputException($"{folder} {rule}, so leave out {flag.Name}.");
        }
        var comparison = Comparisons.Stored(folder);
        Announce(comparison, agreed: true);
        return Follow(comparison, folder, parsed, cancellation);
    }

    ComparisonRequest Request(ParseResult parsed, string modelOrFile, CancellationToken cancellation)
    {
        var request = ComparisonRequest.Of(modelOrFile).With(grid.Read(parsed));
        var sets = ModelSource.ParseSets(parsed.GetValue(model.Sets));
        return request with
        {
            Data = parsed.GetValue(model.Data) ?? request.Data,
            Sets = sets.UnionBy(request.Sets, set => set.Key).ToDictionary(),
            Stan = model.StanOptions(parsed, cancellation),
            Seed = parsed.GetValue(seed) ?? request.Seed,
            Truths = parsed.GetValue(truth) is { } file ? names => TruthFile.Read(file, names) : request.Truths,
        };
    }

    static void Announce(Comparison comparison, bool agreed)
    {
        if (comparison.Invalid.Length > 0)
            Terminal.Say($"These combinations cannot run, and are left out:\n  {string.Join("\n  ", comparison.Invalid)}");
        var settings = Figures.Count(comparison.Spec.Settings.Length, "setting");
        var cost = $"{Figures.Count(comparison.Runs, "run")} and {Figures.Count(comparison.Evaluations)} evaluations in all";
        Terminal.Say(Invariant($"Comparing {settings} with seed {comparison.Spec.Seed}: {cost}"));
        if (comparison.Evaluations > Comparison.Huge && !agreed)
        {
            var time = Figures.Duration(comparison.Evaluations / 1e6);
            const string advice = "Add --yes to go ahead, or --quick to try it first.";
            throw new InputException($"At a microsecond an evaluation, that is {time} on one thread. {advice}");
        }
    }

    Command CheckStrategy()
    {
        var strategy = new Argument<string>("STRATEGY")
        {
            Description = "A .cs file that implements IRecyclingStrategy or ISetDesign, a built-in strategy's name, or sobol.",
        };
        var size = Flags.Count<int>("--group-size", "G", "The chains that share candidates; 2 and 5 by default.");
        var tries = Flags.Count<int>("--tries", "N", "The candidates in a set; 2 by default, and for a set design 2 and 5.");
        const string description = "Test that every chain keeps its target under a recycling strategy or a set design.";
        return new Command("check-strategy", description) { strategy, size, tries, seed }
            .WithExamples("actormcmc check-strategy examples/rotation.cs", "actormcmc check-strategy examples/antithetic.cs")
            .Does((parsed, cancellation) =>
            {
                var name = parsed.GetRequiredValue(strategy);
                var sizes = parsed.GetValue(size) is { } given ? [given] : DefaultGroupSizes;
                var checks = StrategyCheck.Run(name, sizes, parsed.GetValue(tries), parsed.GetValue(seed) ?? 0, cancellation)
                    .ToList();
                string[] headings =
                    ["sampler", "result", "largest change", "standard errors", "group size", "tries", "move rate"];
                var rows = checks.Select(string[] (check) =>
                [
                    check.Options.Sampler!,
                    check.Result.Holds ? "passes" : "FAILS",
                    check.Result.Worst.Function,
                    Figures.Fixed(check.Result.Worst.Deviation, 1),
                    Figures.Count(check.Options.GroupSize!.Value),
                    Figures.Count(check.Options.Tries!.Value),
                    Figures.Fixed(check.Result.MoveRate, 3),
                ]);
                Terminal.Result(TextTable.Of([headings, .. rows], labels: 3));
                var holds = checks.TrueForAll(check => check.Result.Holds);
                var changed = Invariant($"function of exact draws changed by {Invariance.Limit} standard errors");
                Terminal.Result(holds
                    ? $"\nThe strategy passes: no {changed}."
                    : $"\nThe strategy is not exact: the chains stood still, or a {changed}.");
                return Task.FromResult(holds ? Exit.Done : Exit.Failed);
            });
    }
}
