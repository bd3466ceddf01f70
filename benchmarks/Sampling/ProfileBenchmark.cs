using ActorMcmc.SamplingCore;

namespace ActorMcmc.Benchmarks;

/// <summary>Where the processor time of a run to an ESS of 1,000,000 goes, against the limit of one effective draw for each bare evaluation.</summary>
sealed class ProfileBenchmark : Benchmark
{
    const int Points = 128, Times = 200;

    public override string Name => "profile";

    public override Task Run()
    {
        Header("problem", "bare evaluation, ns", "CPU seconds", "the model", "proposal, kernel, sums", "warm-up's own work", "JIT, actors, store, checks", "share of the limit");
        foreach (var problem in Problem.In(Shared, Words))
        {
            var runs = Enumerable.Range(0, Smoke ? 1 : 5).Select(round => Finished.Run(
                Tool, ["run", .. problem.Arguments, "--until-ess", Smoke ? "4000" : "1e6", "--seed", "1", "--json", "--out", Path.Combine(Scratch, $"{problem.Name}-{round}")]).Json).ToList();
            var (run, total) = (runs[0], Median(runs.Select(each => (double)each["sampling_cpu_seconds"]!)));

            // The same run in this process, with all code compiled: its warm-up alone, then the whole.
            using var worker = problem.NewWorker();
            var options = new SamplerOptions { Seed = 1, Iterations = (long)run["iterations"]! };
            var seconds = SideBySide(
                5,
                Bare.Evaluating(worker.Target, Bare.Points(InlineWorkers.Sample(options, worker), Points), Times),
                () => InlineWorkers.Sample(options with { Iterations = 1 }, worker),
                () => InlineWorkers.Sample(options, worker));
            var (bare, evaluations, early) = (seconds[0] / Points / Times, (double)run["evaluations"]!, (double)run["warmup_evaluations"]!);
            Row(problem.Name, $"{1e9 * bare:F1}", $"{total:F2}", $"{bare * evaluations / total:P0}", $"{(seconds[2] - seconds[1] - bare * (evaluations - early)) / total:P0}",
                $"{(seconds[1] - bare * early) / total:P0}", $"{1 - seconds[2] / total:P0}", $"{Problem.LeastEss(run) * bare / total:P0}");
        }
        return Task.CompletedTask;
    }
}
