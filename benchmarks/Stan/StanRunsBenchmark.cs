using System.CommandLine;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Our default run beside CmdStan's, on one core each: which ends first, whether ours is right, and the ratio of their least bulk
/// ESS for a processor second. That is given for our whole command, and for its warm-up and sampling alone.
/// </summary>
sealed class StanRunsBenchmark : DatabaseBenchmark<StanRunsBenchmark.Result>
{
    // Ours is stopped after the first of these, or after Stan's own time if that is longer.
    const double OurSeconds = 30, DefaultStanSeconds = 600;

    // Nobody minds a run that ends within this.
    const double InstantSeconds = 1;

    // Enough to tell which warning it is.
    const int WarningLength = 60;

    static readonly double[] Levels = [0, 0.05, 0.25, 0.5, 0.75, 1];

    readonly Option<double?> stanSeconds =
        new("--stan-seconds") { Description = "The processor seconds of CmdStan's run: 600, or 0 to use only kept runs." };

    public override string Name => "stan-runs";

    public override IEnumerable<Option> Options => [.. base.Options, stanSeconds];

    protected override string[] Columns =>
    [
        "choice", "finished", "our seconds", "of them sampling", "our ESS", "Stan's seconds", "Stan's ESS", "Stan's R-hat",
        "ratio", "ratio by sampling", "worst mean", "worst sd", "warnings",
    ];

    protected override Result Measure(StanPosterior posterior)
    {
        var stan = RunCmdStan(posterior, Parsed.GetValue(stanSeconds) ?? DefaultStanSeconds);
        var limit = Math.Max(OurSeconds, stan is { HasConverged: true } ? stan.ProcessorSeconds : 0);
        var run = WatchedRun.Of(Tool, posterior.Arguments, Path.Combine(Scratch, "run"), run => run.ProcessorSeconds >= limit);
        var reference = posterior.Entry.ReferenceDraws();
        var agreement = reference.Count > 0 ? DrawsAgreement.WithReference(reference, run.Summary)
            : stan is { IsSound: true } ? DrawsAgreement.WithStan(stan, run.Summary)
            : null;
        return new(posterior.Entry.Name, run, stan, agreement);
    }

    protected override string[] Cells(Result result) =>
    [
        result.Ours.Choice,
        result.Ours.HasFinished ? "yes" : "no",
        $"{result.Ours.ProcessorSeconds:F2}",
        $"{result.SamplingSeconds:F2}",
        $"{result.OurEss:N0}",
        $"{result.Stan?.ProcessorSeconds:F2}",
        $"{result.Stan?.LeastBulkEss:N0}",
        $"{result.Stan?.Rhat:F2}",
        $"{result.Ratio:N1}",
        $"{result.RatioBySampling:N1}",
        $"{result.Agreement?.WorstMean:F2}",
        $"{result.Agreement?.WorstSd:F2}",
        string.Join("; ", result.Ours.Warnings.Select(warning => Wording.Excerpt(warning, WarningLength))),
    ];

    protected override void Summarise(List<(string Engine, Result Result)> results)
    {
        var all = results.Where(row => row.Engine == StanOptions.Lanes).Select(row => row.Result).ToList();
        var compared = all.FindAll(result => result.Ratio is not null);
        if (compared.Count > 0)
        {
            Header([$"of the {compared.Count} compared", .. Levels.Select(level => $"{level:P0}"), "under 2"]);
            PrintRatios("our ESS for a second over Stan's", compared.Select(result => result.Ratio!.Value));
            PrintRatios("the same by our sampling alone", compared.Select(result => result.RatioBySampling!.Value));
        }
        List("Ours ended later than Stan's, and after a second", compared.Where(result => result.IsLate));
        List($"Ours did not end within {OurSeconds} s", all.Where(result => !result.EndsInTime));
        List("Ours was wrong in silence", all.Where(result => result.IsWrong && result.Ours.Warnings is []));
        List("Ours was wrong, and warned", all.Where(result => result.IsWrong && result.Ours.Warnings is not []));
        List("Stan did not converge", all.Where(result => result.Stan is { HasConverged: false }));
        List("Stan has no whole run", all.Where(result => result.Stan is null));
    }

    static void PrintRatios(string what, IEnumerable<double> ratios)
    {
        double[] sorted = [.. ratios.Order()];
        var quantiles = Levels.Select(level => $"{sorted[(int)(level * (sorted.Length - 1))]:N1}");
        Row([what, .. quantiles, $"{sorted.Count(ratio => ratio < 2)}"]);
    }

    static void List(string what, IEnumerable<Result> results)
    {
        string[] names = [.. results.Select(result => result.Name)];
        Console.WriteLine($"\n{what}: {(names is [] ? "none" : $"{names.Length}, namely {string.Join(", ", names)}")}.");
    }

    internal sealed record Result(string Name, WatchedRun Ours, CmdStanRun? Stan, DrawsAgreement? Agreement)
    {
        public double? SamplingSeconds => (double?)Ours.Summary?["sampling_cpu_seconds"];

        public double? OurEss => Stan is null ? null : Ours.LeastBulkEss(Stan.Draws.Keys);

        public double? Ratio => OurEss / Ours.ProcessorSeconds / StanSpeed;

        public double? RatioBySampling => OurEss / (SamplingSeconds ?? Ours.ProcessorSeconds) / StanSpeed;

        public bool IsLate => !Ours.HasFinished || Ours.ProcessorSeconds > Math.Max(InstantSeconds, Stan!.ProcessorSeconds);

        public bool EndsInTime => Ours.HasFinished && Ours.ProcessorSeconds <= OurSeconds;

        public bool IsWrong => Ours.HasFinished && Agreement is { IsRight: false };

        double? StanSpeed => Stan is { HasConverged: true } ? Stan.LeastBulkEss / Stan.ProcessorSeconds : null;
    }
}
