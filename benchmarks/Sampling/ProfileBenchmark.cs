using ActorMcmc.SamplingCore;

namespace ActorMcmc.Benchmarks;

/// <summary>Where the processor time of a run to an ESS of 1,000,000 goes, against the limit of one effective draw for each bare evaluation.</summary>
sealed class ProfileBenchmark : Benchmark
{
    const int Points = 128, Times = 1000;

    public override string Name => "profile";

    public override Task Run()
    {
        Header("problem", "bare evaluation, ns", "CPU seconds", "the model", "proposal, kernel, sums", "warm-up's own work", "JIT, actors, store, checks", "share of the limit");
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
        var run = Finished.Run(
            Tool, ["run", .. problem.Arguments, "--until-ess", Smoke ? "4000" : "1e6", "--seed", $"{seed}", "--json", "--out", Path.Combine(Scratch, $"{problem.Name}-{seed}")]).Json;

        // The same run in this process, with all code compiled: its warm-up alone, then the whole.
        var options = new SamplerOptions { Seed = (ulong)seed, Iterations = (long)run["iterations"]! };
        var seconds = SideBySide(
            1,
            Bare.Evaluating(worker.Target, Bare.Points(InlineWorkers.Sample(options with { Iterations = Points }, worker), Points), Times),
            () => InlineWorkers.Sample(options with { Iterations = 1 }, worker),
            () => InlineWorkers.Sample(options, worker));
        var (bare, total) = (seconds[0] / Points / Times, (double)run["sampling_cpu_seconds"]!);
        var (evaluations, early) = ((double)run["evaluations"]!, (double)run["warmup_evaluations"]!);
        return
        [
            bare, total, bare * evaluations / total, (seconds[2] - seconds[1] - bare * (evaluations - early)) / total,
            (seconds[1] - bare * early) / total, 1 - seconds[2] / total, Problem.MinEss(run) * bare / total,
        ];
    }
}
