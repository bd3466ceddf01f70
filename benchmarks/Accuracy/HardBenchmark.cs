using System.Collections.Concurrent;
using System.CommandLine;
using System.Diagnostics;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Default runs on posteriors that are hard to find or to cover: how often they are right, and what they take. The words costly
/// and pt set those options, the word unseen takes posteriors that the warm-up was not built against, and the word each prints
/// every run.
/// </summary>
sealed class HardBenchmark : AccuracyBenchmark
{
    const string Ladder = "pt", Unseen = "unseen", Each = "each", TwoPlanets = "two_planets";

    readonly Option<int> seconds = new("--seconds")
    {
        Description = "A run that is not over by then counts as unfinished.",
        DefaultValueFactory = _ => 60,
    };

    static readonly string[] Usual = ["one_planet", "far_mode100", "many_wells32", "ring64", "galaxies5"];

    public override string Name => "hard";

    public override IEnumerable<Option> Options => [seconds];

    protected override IReadOnlyList<string> Keywords => [ModelCost.Costly, Ladder, Unseen, Each];

    public override Task Run()
    {
        var options = new SamplerOptions
        {
            ModelCost = Words.Contains(ModelCost.Costly) ? ModelCost.Costly : null,
            Sampler = Words.Contains(Ladder) ? Ladder : null,
            UntilEss = Smoke ? 100 : null,
        };
        var posteriors = Words.Contains(Unseen)
            ? Chosen(UnseenPosteriors.All())
            : [.. Problem.In(Shared, Names.Length > 0 ? Names : Smoke ? Usual[..1] : Usual).Select(ReferenceOf)];

        Header(
            "problem", "right", "warned", "unfinished", "wrong in silence", "evaluations, median", "largest",
            "seconds, median", "largest", "to the first draw, largest", "error of the log evidence, median");
        foreach (var posterior in posteriors)
        {
            var runs = new ConcurrentBag<TimedRun>();
            var onePerProcessor = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
            var seeds = Partitioner.Create(Enumerable.Range(1, Seeds(20)), EnumerablePartitionerOptions.NoBuffering);
            Parallel.ForEach(seeds, onePerProcessor, seed => runs.Add(Sample(posterior, options, seed)));
            PrintRow(posterior.Name, [.. runs]);
        }
        return Task.CompletedTask;
    }

    // The two planets' reference has them sorted, which a run does not. Each labelling holds half of the mass.
    static Reference ReferenceOf(Problem problem)
    {
        const double ShorterPeriod = 71;
        var reference = Reference.Of(problem);
        if (problem.Name != TwoPlanets)
            return reference;
        var longer = reference.Moments["period[2]"].Mean;
        var moments = reference.Moments.Where(known => !known.Key.EndsWith(']')).ToDictionary();
        moments["period[1]"] = moments["period[2]"] = new((longer + ShorterPeriod) / 2, (longer - ShorterPeriod) / 2);
        return reference with { Moments = moments };
    }

    // Of the shorter period, by its nearest half day.
    static string SharesOfPeriods(Checkpoint run)
    {
        var (sketch, names) = (run.Sampled!.Sketch, run.Plan!.Names);
        var shorter = sketch.Of(Array.IndexOf(names, "period[1]")).Zip(sketch.Of(Array.IndexOf(names, "period[2]")), Math.Min);
        var commonest = shorter.CountBy(period => Math.Round(2 * period) / 2).OrderByDescending(count => count.Value).Take(5);
        return string.Join(
            ", ", commonest.Select(count => $"{count.Key} days {(double)count.Value / (sketch.Count * sketch.Chains):P1}"));
    }

    static void PrintRow(string name, TimedRun[] runs)
    {
        var finished = Array.FindAll(runs, run => run.IsFinished);
        var right = finished.Count(run => run.Scored.IsRight);
        var wrongInSilence = finished.Count(run => run.Scored is { IsRight: false, Warned: false });
        Row(
            name, $"{right} of {runs.Length}", $"{finished.Count(run => run.Scored.Warned)}", $"{runs.Length - finished.Length}",
            $"{wrongInSilence}", $"{Median(runs.Select(run => run.Scored.Evaluations)):N0}",
            $"{Largest(runs.Select(run => run.Scored.Evaluations)):N0}", $"{Median(runs.Select(run => run.Seconds)):F1}",
            $"{Largest(runs.Select(run => run.Seconds)):F1}", $"{Largest(runs.Select(run => run.SecondsToDraws)):F1}",
            $"{Median(runs.Select(run => run.Scored.Found.LogEvidenceError)):F4}");
    }

    // A run has one thread, so its seconds are its processor's on an idle machine.
    TimedRun Sample(Reference posterior, SamplerOptions options, int seed)
    {
        using var worker = posterior.NewWorker();
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(Parsed.GetValue(seconds)));
        var clock = Stopwatch.StartNew();
        var toDraws = double.NaN;
        var run = new Run(options with { Seed = (ulong)seed }, worker, new InlineWorkers(worker));
        var stages = new List<string>();
        try
        {
            run.Execute(Note, limit.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is OperationCanceledException or InputException or RunException)
        {
            Console.Error.WriteLine($"{posterior.Name}, seed {seed}: {error.Message}");
        }
        var taken = clock.Elapsed.TotalSeconds;
        var last = run.Snapshot().Checkpoint;
        var scored = new ScoredRun(posterior, Estimates.Of(last), last.Effort.Evaluations, last.WarmupEvaluations, taken);
        if (Words.Contains(Each))
            Console.WriteLine(Describe(last, scored, stages));
        return new(scored, last.Ending != Ending.None, taken, toDraws);

        ValueTask Note()
        {
            var progress = run.Progress;
            var stage = progress.Iterations > 0 ? "sampling" : progress.WarmUp?.Stage;
            if (stage is not null && !(stages is [.., var before] && before.StartsWith(stage, StringComparison.Ordinal)))
                stages.Add($"{stage} from {progress.Evaluations:N0} at {clock.Elapsed.TotalSeconds:F1} s");
            toDraws = progress.Iterations == 0 ? double.NaN : double.IsNaN(toDraws) ? clock.Elapsed.TotalSeconds : toDraws;
            return default;
        }
    }

    static string Describe(Checkpoint run, ScoredRun scored, List<string> stages)
    {
        var found = scored.Found;
        string[] lines =
        [
            $"Seed {run.Options.Seed}, {run.Plan?.Algorithm.Name}: {(scored.IsRight ? "right" : "not right")} after "
                + $"{scored.Evaluations:N0} evaluations and {scored.ProcessorSeconds:F1} s. "
                + $"Worst error {scored.ErrorInSds:F3} sd, ESS {scored.Ess:N0}, "
                + $"log evidence {found.LogEvidence:F3} ± {found.LogEvidenceError:F3}.",
            string.Join("; ", stages),
            .. found.Ladder is { } ladder ? [Leg(ladder.First) + " and " + Leg(ladder.Second)] : (string[])[],
            .. scored.Reference.Name == TwoPlanets && run.Iterations > 0 ? [SharesOfPeriods(run)] : (string[])[],
            .. found.Warnings,
        ];
        return string.Join("\n  ", lines);

        static string Leg(LegEstimates leg) =>
            $"{leg.Rungs} rungs, barrier {leg.Barrier:F1}, {leg.Restarts:N0} restarts, {leg.LogEvidence:F3} ± {leg.Error:F3}";
    }

    sealed record TimedRun(ScoredRun Scored, bool IsFinished, double Seconds, double SecondsToDraws);
}
