namespace ActorMcmc.Benchmarks;

/// <summary>
/// Whether default runs of centred hierarchies reach the neck, and how soon: the 5% quantile of tau, on each of twenty seeds,
/// from the model in C# and in Stan.
/// </summary>
sealed class FunnelsBenchmark : Benchmark
{
    const int Seeds = 20;

    // In reference sds, and in the run's own standard errors.
    const double MaxError = 0.1, MaxErrorsOfQuantile = 3;

    // Given tau, all else is normal and integrates out, so these quantiles are by quadrature in one dimension.
    static readonly (string Problem, double Quantile)[] Funnels = [("eight_schools_centered", 0.24639), ("groups200", 0.0056811)];

    public override string Name => "funnels";

    public override Task Run()
    {
        Header("model", "right", "warned", $"quantile within {MaxErrorsOfQuantile} errors", "worst, in errors", "seconds, median",
            "seconds, largest");
        foreach (var (name, quantile) in Funnels.Where(funnel => Words.Count == 0 || Words.Contains(funnel.Problem)))
        {
            var problem = Problem.In(Shared, name).Single();
            var program = Path.Combine(AppContext.BaseDirectory, "examples", "stan", name + ".stan");
            Measure(problem, problem.Arguments, quantile);
            if (!Smoke)
                Measure(problem, [program, .. problem.Arguments[1..]], quantile);
        }
        return Task.CompletedTask;
    }

    void Measure(Problem problem, string[] model, double quantile)
    {
        // Compiling is left out, so this fills the cache.
        ProcessResult.Run(Tool, ["check", .. model]);
        var folder = Path.Combine(Scratch, "run");
        var seeds = Enumerable.Range(1, Smoke ? 1 : Seeds);
        var runs = seeds.Select(seed => WatchedRun.Of(Tool, model, folder, _ => false, seed)).ToList();
        var errors = runs.ConvertAll(run => Math.Abs(Figure(run, "tau", "q05") - quantile) / Figure(run, "tau", "mcse_q05"));
        var seconds = runs.ConvertAll(run => run.ProcessorSeconds);
        Row(
            Path.GetFileName(model[0]),
            $"{runs.Count(run => IsRight(run, problem))}",
            $"{runs.Count(run => run.Warnings is not [])}",
            $"{errors.Count(error => error <= MaxErrorsOfQuantile)}",
            $"{Largest(errors):F1}",
            $"{Median(seconds):F1}",
            $"{Largest(seconds):F1}");
    }

    static bool IsRight(WatchedRun run, Problem problem) => problem.Truth.All(known =>
    {
        double Error(string figure) => Math.Abs(Figure(run, known.Key, figure) - (double)known.Value![figure]!);
        return Math.Max(Error("mean"), Error("sd")) <= MaxError * (double)known.Value!["sd"]!;
    });

    static double Figure(WatchedRun run, string name, string figure) =>
        (double?)run.Summary?["parameters"]?[name]?[figure] ?? double.NaN;
}
