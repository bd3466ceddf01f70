using System.CommandLine;
using ActorMcmc.Coordinator;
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
        "Take the proposal that an earlier run learned; under other bounds or priors, start the search where it was.");
    readonly Option<TimeSpan?> maxTime = Flags.Duration("--max-time",
        "Stop after this long, such as 90s, 10m or 2h. The run can be resumed.");
    readonly Option<TimeSpan?> timeout = Flags.Duration("--timeout",
        "Fail the run, and name the point, if one evaluation takes longer than this, such as 30s or 10m.");
    readonly Option<int?> threads = Flags.Threads();
    readonly Option<string?> cluster = Flags.Text("--cluster", "DIR", "Submit the run to this cluster, and follow it.");

    // The Python package gives this with a model cost that it chose by the clock.
    readonly Option<double?> timedSeconds = new("--timed-seconds") { Hidden = true };

    public static IEnumerable<Command> All() =>
        [new RunCommands().Run(), new RunCommands().Resume(), new RunCommands().Reweight()];

    public static string FreshFolder(string model)
    {
        // Jobs of an array start in the same second.
        var suffix = Random.Shared.Next(1 << 16);
        var name = Path.GetFileNameWithoutExtension(model);
        return Path.Combine("runs", Invariant($"{name}-{DateTime.Now:yyyyMMdd-HHmmss}-{suffix:x4}"));
    }

    Command Run() => new Command("run", "Sample a model's posterior and print its summary.") { model.Name }
        .With([.. model.Options, output, json, .. sampler.All, maxTime, timeout, proposalFrom, threads, cluster, timedSeconds])
        .WithExamples(
            "actormcmc run examples/line.cs --data examples/line.csv --out runs/line",
            "actormcmc run wsn --sampler imtm --recycling shared --chains 16 --until-ess 1e5",
            "actormcmc run mixture --set D=10 --seed 1 --json")
        .Does((parsed, cancellation) =>
        {
            if (parsed.GetValue(cluster) is null)
                Mcmc.WarmUp();
            var source = model.Read(parsed, cancellation, sampler.StrategyFile(parsed), sampler.DesignFile(parsed));
            var options = sampler.Read(parsed) with
            {
                Seed = parsed.GetValue(sampler.Seed) ?? (ulong)Random.Shared.Next(),
                TimedSeconds = parsed.GetValue(timedSeconds),
            };
            var host = Hosting(parsed, source.Name) with { ProposalFrom = parsed.GetValue(proposalFrom) };
            host = host with { Command = Repeating(parsed, options, host.Output!) };
            var opening = Invariant($"Sampling {source.Name} with seed {options.Seed} into {host.Output}");
            return RunDisplay.Follow(host.Output!, parsed.GetValue(json), Start, cancellation, host.Threads, opening);

            Task<Summary> Start(IProgress<SamplingProgress> progress) =>
                Mcmc.SampleAsync(Model.Of(source), options, host with { Progress = progress }, cancellation);
        });

    Command Resume()
    {
        var folder = Flags.RunFolder();
        var toCluster = Flags.Text("--cluster", "DIR", "Move the run to this cluster, go on there, and follow it.");
        var local = Flags.Switch("--local", "Bring the run from its cluster into its own folder, and go on on this machine.");
        const string description = "Finish a stopped run, or extend one. The draws are those of a run that never stopped.";
        return new Command("resume", description) { folder }
            .With([.. sampler.Stopping, sampler.WarmupEvaluations, maxTime, timeout, threads, toCluster, local, json])
            .WithExamples(
                "actormcmc resume runs/line",
                "actormcmc resume runs/line --iterations 1e5",
                "actormcmc resume runs/line --cluster lab")
            .Does((parsed, cancellation) =>
            {
                var path = parsed.GetRequiredValue(folder);
                if (parsed.GetValue(local) && parsed.GetValue(toCluster) is not null)
                    throw new InputException("--cluster and --local name two places. Give only one of them.");
                if (Storage.ComparisonFolder.HoldsOne(path))
                {
                    Option[] limits = [.. sampler.Stopping, sampler.WarmupEvaluations, maxTime, timeout];
                    if (Array.Find(limits, option => parsed.GetResult(option) is { Implicit: false }) is { } flag)
                        throw new InputException($"{path} holds a comparison, which takes no {flag.Name}.");
                    var place = new ComparisonHost(parsed.GetValue(threads), parsed.GetValue(toCluster));
                    return LaboratoryCommands.Resume(path, place, parsed.GetValue(local), parsed.GetValue(json), cancellation);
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
                    Timeout = parsed.GetValue(timeout),
                    Cluster = parsed.GetValue(toCluster),
                    Local = parsed.GetValue(local),
                    OwnsProcess = true,
                };
                return RunDisplay.Follow(path, parsed.GetValue(json), Start, cancellation, host.Threads);

                Task<Summary> Start(IProgress<SamplingProgress> progress) =>
                    Mcmc.ResumeAsync(path, host with { Progress = progress }, cancellation);
            });
    }

    Command Reweight()
    {
        var folder = Flags.RunFolder();
        var name = Flags.RequiredText("--model", "MODEL", $"The new model, with the same parameters. {ModelArguments.Kinds}");
        var evaluate = Flags.Switch("--evaluate", "Evaluate the model even if only its declared priors seem to have changed.");
        const string description = "Weigh a run's points by a new prior or more data, and print the summary and Bayes factor.";
        return new Command("reweight", description) { folder }
            .With([name, .. model.Options, output, json, evaluate, maxTime, timeout, threads, cluster])
            .WithExamples(
                "actormcmc reweight runs/line --model examples/line.cs --data more.csv --out runs/more",
                "actormcmc reweight runs/fit --model wider-prior.toml --out runs/wider --json")
            .Does((parsed, cancellation) =>
            {
                if (parsed.GetValue(cluster) is null)
                    Mcmc.WarmUp();
                var first = parsed.GetRequiredValue(folder);
                var source = model.ReadNamed(parsed.GetRequiredValue(name), parsed, cancellation);
                var host = Hosting(parsed, source.Name);
                var words = ModelWords(parsed, parsed.GetRequiredValue(name), host.Output!);
                var request = new ReweightRequest(first, Model.Of(source))
                {
                    ModelWords = words,
                    IsFromPython = IsScratch(parsed, parsed.GetRequiredValue(name)),
                    AlwaysEvaluates = parsed.GetValue(evaluate),
                };
                var evaluateFlag = request.AlwaysEvaluates ? $" {evaluate.Name}" : "";
                host = host with { Command = $"actormcmc reweight {CommandText.Quote(first)} --model {words}{evaluateFlag}" };
                var opening = $"Reweighting {first} by {source.Name} into {host.Output}";
                return RunDisplay.Follow(host.Output!, parsed.GetValue(json), Start, cancellation, host.Threads, opening);

                Task<Summary> Start(IProgress<SamplingProgress> progress) =>
                    Mcmc.ReweightAsync(request, host with { Progress = progress }, cancellation);
            });
    }

    RunOptions Hosting(ParseResult parsed, string modelName) => new()
    {
        Output = parsed.GetValue(output) ?? FreshFolder(modelName),
        Cluster = parsed.GetValue(cluster),
        Threads = parsed.GetValue(threads),
        MaxTime = parsed.GetValue(maxTime),
        Timeout = parsed.GetValue(timeout),
        OwnsProcess = true,
    };

    /// <summary>The command line with all that decides the draws, and nothing else.</summary>
    string Repeating(ParseResult parsed, SamplerOptions options, string folder)
    {
        var words = ModelWords(parsed, parsed.GetRequiredValue(model.Name), folder);
        var copied = sampler.All.Append(proposalFrom).Except([sampler.Seed, .. sampler.Stopping]);
        return Invariant($"actormcmc run {words}{AsGiven(parsed, copied)} --seed {options.Seed}{CommandText.Stopping(options)}");
    }

    /// <summary>MODEL with its data, for a later command. The run's folder stands for files that will be gone by then.</summary>
    string ModelWords(ParseResult parsed, string name, string folder) =>
        IsScratch(parsed, name) ? CommandText.Quote(folder) : CommandText.Quote(name) + AsGiven(parsed, model.Options);

    bool IsScratch(ParseResult parsed, string name) => ScratchFiles.HoldAnyOf(name, parsed.GetValue(model.Data));

    static string AsGiven(ParseResult parsed, IEnumerable<Option> options) => string.Concat(
        from option in options
        from token in parsed.GetResult(option)?.Tokens ?? []
        select $" {option.Name} {CommandText.Quote(token.Value)}");
}
