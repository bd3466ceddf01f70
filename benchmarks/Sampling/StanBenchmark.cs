using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Default runs of hierarchical models beside Stan's: whether they are right, and their least ESS for a processor second. Our
/// time is the whole process's, from its start to its summary. Stan's is that of its chains alone. Both include the warm-up.
/// </summary>
sealed class StanBenchmark : Benchmark
{
    // In reference sds.
    const double MaxError = 0.1;

    const int Seed = 1, SmokeIterationsOfStan = 40;

    static readonly string[] Names = ["radon", "irt_2pl", "volatility", "diamonds"];

    public override string Name => "stan";

    public override Task Run()
    {
        var results = Problem.In(Shared, Words.Count > 0 ? Words : Names).Select(Measure).ToList();
        PrintAnswers(results);
        PrintSpeeds(results);
        return Task.CompletedTask;
    }

    static void PrintAnswers(List<Result> results)
    {
        Header("problem", "worst mean, in sds", "worst sd, in sds", $"within {MaxError}", "warnings", "peak memory");
        foreach (var (problem, run, summary, _, _) in results)
        {
            var ofMeans = WorstError(problem, summary, "mean");
            var ofSds = WorstError(problem, summary, "sd");
            var isRight = ofMeans <= MaxError && ofSds <= MaxError;
            var warnings = summary["warnings"]!.AsArray().Count;
            var memory = FormattableString.Invariant($"{run.PeakBytes / 1e6:N0} MB");
            Row(problem.Name, $"{ofMeans:F3}", $"{ofSds:F3}", isRight ? "yes" : "NO", $"{warnings}", memory);
        }
        foreach (var problem in results.Select(result => result.Problem).Where(problem => problem.Caution is not null))
            Console.WriteLine($"\nThe sds of {problem.Name} leave out the one in its reference's caution: {problem.Caution}");
    }

    static void PrintSpeeds(List<Result> results)
    {
        Header("problem", "processor seconds", "of them sampling", "ESS a second", "by R's bulk ESS", "Stan", "ratio", "by R");
        foreach (var result in results)
        {
            Row(
                result.Problem.Name,
                $"{result.Run.ProcessorSeconds:F1}",
                $"{(double)result.Summary["sampling_cpu_seconds"]!:F1}",
                $"{result.OwnSpeed:N0}",
                $"{result.BulkSpeed:N0}",
                $"{result.StanSpeed:N1}",
                $"{result.OwnSpeed / result.StanSpeed:N1}",
                $"{result.BulkSpeed / result.StanSpeed:N1}");
        }
        Row("geometric mean", "", "", "", "", "", MeanRatio(result => result.OwnSpeed), MeanRatio(result => result.BulkSpeed));

        string MeanRatio(Func<Result, double> speed) =>
            $"{Math.Exp(results.Average(result => Math.Log(speed(result) / result.StanSpeed))):N1}";
    }

    // A caution begins with the name of the quantity whose sd is poorly known.
    static double WorstError(Problem problem, JsonNode summary, string figure)
    {
        var doubtful = figure == "sd" ? problem.Caution?.Split(' ')[0] : null;
        return Largest(problem.Truth.Where(known => known.Key != doubtful).Select(known =>
        {
            var found = (double?)summary["parameters"]![known.Key]?[figure] ?? double.NaN;
            return Math.Abs(found - (double)known.Value![figure]!) / (double)known.Value["sd"]!;
        }));
    }

    Result Measure(Problem problem)
    {
        var folder = Path.Combine(Scratch, problem.Name);
        var table = Path.Combine(Scratch, "draws.csv");

        // Compiling is left out on both sides, so this fills the cache.
        ProcessResult.Run(Tool, ["check", .. problem.Arguments]);
        var run = problem.DefaultRun(this, Seed, folder);
        ProcessResult.Run(Tool, ["export", folder, "--to", table]);
        var bulkEss = Peers.MinBulkEss(Shared!, table);
        Directory.Delete(folder, recursive: true);
        var stan = Peers.Stan(Shared!, problem, Seed, Smoke ? SmokeIterationsOfStan : null);
        return new(problem, run, run.Json, bulkEss, Peers.EssPerSecond(stan));
    }

    sealed record Result(Problem Problem, ProcessResult Run, JsonNode Summary, double BulkEss, double StanSpeed)
    {
        public double OwnSpeed => Problem.MinEss(Summary) / Run.ProcessorSeconds;

        public double BulkSpeed => BulkEss / Run.ProcessorSeconds;
    }
}
