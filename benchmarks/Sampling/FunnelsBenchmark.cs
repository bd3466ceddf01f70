namespace ActorMcmc.Benchmarks;

/// <summary>Whether default runs reach a funnel's neck: the 5% quantile of its scale, on each of twenty seeds.</summary>
sealed class FunnelsBenchmark : Benchmark
{
    const int Seeds = 20;

    // The first truth is posteriordb's. The second is that of a normal with sd 3.
    static readonly Funnel[] Funnels =
    [
        new("eight_schools_centered", "tau", Truth: 0.2567, MaxError: 0.1),
        new("funnel10", "x[1]", Truth: -4.935, MaxError: 0.3),
    ];

    public override string Name => "funnels";

    public override Task Run()
    {
        foreach (var funnel in Funnels.Where(funnel => Words.Count == 0 || Words.Contains(funnel.Problem)))
            Measure(funnel, Problem.In(Shared, funnel.Problem).Single());
        return Task.CompletedTask;
    }

    void Measure(Funnel funnel, Problem problem)
    {
        Header($"{problem.Name}: seed", $"error of {funnel.Scale}'s 5% quantile", "chosen", "warnings", "processor seconds");
        var errors = new List<double>();
        for (var seed = 1; seed <= (Smoke ? 1 : Seeds); seed++)
        {
            var folder = Path.Combine(Scratch, "run");
            var run = problem.DefaultRun(this, seed, folder);
            Directory.Delete(folder, recursive: true);
            var summary = run.Json;
            var error = ((double?)summary["parameters"]![funnel.Scale]!["q05"] ?? double.NaN) - funnel.Truth;
            var chosen = summary["divergences"] is null ? "independent sets" : "orbits";
            Row($"{seed}", $"{error:F3}", chosen, $"{summary["warnings"]!.AsArray().Count}", $"{run.ProcessorSeconds:F1}");
            errors.Add(Math.Abs(error));
        }
        var right = errors.Count(error => error <= funnel.MaxError);
        Console.WriteLine($"\nThe worst error is {Largest(errors):F3}; {right} of {errors.Count} are within {funnel.MaxError}.");
    }

    sealed record Funnel(string Problem, string Scale, double Truth, double MaxError);
}
