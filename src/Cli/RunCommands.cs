using System.CommandLine;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>The commands that sample.</summary>
sealed class RunCommands
{
    readonly ModelArguments model = new();
    readonly SamplerFlags sampler = new();
    readonly Option<bool> json = Flags.Json();
    readonly Option<string?> output = Flags.Text("--out", "DIR",
        "The folder that keeps the run; a new one under runs/ by default. A run is never overwritten.");
    readonly Option<string?> proposalFrom = Flags.Text("--proposal-from", "DIR",
        "Take the proposal that an earlier run learned.");
    readonly Option<TimeSpan?> maxTime = Flags.Duration("--max-time",
        "Stop after this long, such as 90s, 10m or 2h. The run can be resumed.");
    readonly Option<int?> threads = Flags.Threads();
    readonly Option<string?> cluster = Flags.Text("--cluster", "DIR", "Submit the run to this cluster, and follow it.");

    public static IEnumerable<Command> All() => [new RunCommands().Run(), new RunCommands().Resume()];

    public static string FreshFolder(string model)
    {
        // Jobs of an array start in the same second.
        var suffix = Random.Shared.Next(1 << 16);
        var name = Path.GetFileNameWithoutExtension(model);
        return Path.Combine("runs", Invariant($"{name}-{DateTime.Now:yyyyMMdd-HHmmss}-{suffix:x4}"));
    }

    Command Run() => new Command("run", "Sample a model's posterior and print its summary.") { model.Name }
        .With([.. model.Options, output, json, .. sampler.All, maxTime, proposalFrom, threads, cluster])
        .WithExamples(
            "actormcmc run examples/line.cs --data examples/line.csv --out runs/line",
            "actormcmc run wsn --sampler imtm --recycling shared --chains 16 --until-ess 1e5",
            "actormcmc run mixture --set D=10 --seed 1 --json")
        .Does((parsed, cancellation) =>
        {
            if (parsed.GetValue(cluster) is null)
                Mcmc.WarmUp();
            var source = model.Read(parsed, sampler.StrategyFile(parsed), sampler.DesignFile(parsed));
            var options = sampler.Read(parsed) with { Seed = parsed.GetValue(sampler.Seed) ?? (ulong)Random.Shared.Next() };
            var host = new RunOptions
            {
                Output = parsed.GetValue(output) ?? FreshFolder(source.Name),
                Cluster = parsed.GetValue(cluster),
                ProposalFrom = parsed.GetValue(proposalFrom),
                Threads = parsed.GetValue(threads),
                MaxTime = parsed.GetValue(maxTime),
                Command = Repeating(parsed, options),
                OwnsProcess = true,
            };
            var opening = Invariant($"Sampling {source.Name} with seed {options.Seed} into {host.Output}");
            return RunDisplay.Follow(host.Output, parsed.GetValue(json), Start, cancellation, host.Threads, opening);

            Task<Summary> Start(IProgress<SamplingProgress> progress) =>
                Mcmc.SampleAsync(Model.Of(source), options, host with { Progress = progress }, cancellation);
        });

    Command Resume()
    {
        var folder = Flags.RunFolder();
        const string description = "Finish a stopped run, or extend one. The draws are those of a run that never stopped.";
        return new Command("resume", description) { folder }
            .With([.. sampler.Stopping, sampler.WarmupEvaluations, maxTime, threads, json])
            .WithExamples("actormcmc resume runs/line", "actormcmc resume runs/line --iterations 1e5")
            .Does((parsed, cancellation) =>
            {
                var path = parsed.GetRequiredValue(folder);
                if (Storage.ComparisonFolder.HoldsOne(path))
                {
                    Option[] limits = [.. sampler.Stopping, sampler.WarmupEvaluations, maxTime];
                    if (Array.Find(limits, option => parsed.GetResult(option) is { Implicit: false }) is { } flag)
                        throw new InputException($"{path} holds a comparison, which takes no {flag.Name}.");
                    return LaboratoryCommands.Resume(path, parsed.GetValue(threads), parsed.GetValue(json), cancellation);
                }
                var rule = sampler.Read(parsed);
                var host = new ResumeOptions
                {
                    Iterations = rule.Iterations,
                    UntilEss = rule.UntilEss,
                    MaxEvaluations = rule.MaxEvaluations,
                    WarmupEvaluations = rule.WarmupEvaluations,
                    Threads = parsed.GetValue(threads),
                    MaxTime = parsed.GetValue(maxTime),
                    OwnsProcess = true,
                };
                return RunDisplay.Follow(path, parsed.GetValue(json), Start, cancellation, host.Threads);

                Task<Summary> Start(IProgress<SamplingProgress> progress) =>
                    Mcmc.ResumeAsync(path, host with { Progress = progress }, cancellation);
            });
    }

    /// <summary>The command line with all that decides the draws, and nothing else.</summary>
    string Repeating(ParseResult parsed, SamplerOptions options)
    {
        var name = CommandText.Quote(parsed.GetRequiredValue(model.Name));
        var copied = model.Options.Concat(sampler.All).Append(proposalFrom).Except([sampler.Seed, .. sampler.Stopping]);
        var flags = string.Concat(copied.SelectMany(AsGiven));
        return Invariant($"actormcmc run {name}{flags} --seed {options.Seed}{CommandText.Stopping(options)}");

        IEnumerable<string> AsGiven(Option option) =>
            parsed.GetResult(option)?.Tokens.Select(token => $" {option.Name} {CommandText.Quote(token.Value)}") ?? [];
    }
}
