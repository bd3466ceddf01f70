namespace ActorMcmc.Benchmarks;

/// <summary>
/// Where the processor time of a run to an ESS of 1,000,000 goes, against the limit of one effective draw for each bare
/// evaluation.
/// </summary>
sealed class ProfileBenchmark : Benchmark
{
    // A batch of the size that a run evaluates, repeated until the clock can time it.
    const int Points = 128, Times = 1000;

    public override string Name => "profile";

    public override Task Run()
    {
        Header(
            "problem", "bare evaluation, ns", "CPU seconds", "the model", "proposal, kernel, sums",
            "warm-up's own work", "JIT, actors, store, checks", "share of the limit");
        foreach (var problem in Problem.In(Shared, Words))
        {
            using var worker = problem.NewWorker();
            var runs = Enumerable.Range(1, Smoke ? 1 : 5).Select(seed => Profile(problem, worker, seed)).ToList();
            double[] medians = [.. runs[0].Select((_, figure) => Median(runs.Select(run => run[figure])))];
            Row([problem.Name, $"{1e9 * medians[0]:F1}", $"{medians[1]:F2}", .. medians[2..].Select(share => $"{share:P0}")]);
        }
        return Task.CompletedTask;
    }

    double[] Profile(Problem problem, Worker worker, int seed)
    {
        var run = problem.LongRun(this, seed);

        // The same run in this process, with all code compiled: its warm-up alone, then the whole.
        var options = new SamplerOptions { Seed = (ulong)seed, Iterations = (long)run["iterations"]! };
        var points = ModelAlone.Points(InlineWorkers.Sample(options with { Iterations = Points }, worker), Points);
        var seconds = SideBySide(
            1,
            ModelAlone.Evaluating(worker.Target, points, Times),
            () => InlineWorkers.Sample(options with { Iterations = 1 }, worker),
            () => InlineWorkers.Sample(options, worker));
        var oneEvaluation = seconds[0] / Points / Times;
        var warmup = seconds[1];
        var whole = seconds[2];
        var total = (double)run["sampling_cpu_seconds"]!;

        var model = oneEvaluation * (double)run["evaluations"]!;
        var modelInWarmup = oneEvaluation * (double)run["warmup_evaluations"]!;
        var kernel = whole - warmup - (model - modelInWarmup);
        var limit = oneEvaluation * Problem.MinEss(run);
        double[] parts = [model, kernel, warmup - modelInWarmup, total - whole, limit];
        return [oneEvaluation, total, .. parts.Select(part => part / total)];
    }
}
