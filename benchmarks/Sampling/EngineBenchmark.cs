namespace ActorMcmc.Benchmarks;

/// <summary>
/// What the actors and the store cost beside a bare loop of the same kernel, and how threads scale. Words choose among the rows.
/// </summary>
sealed class EngineBenchmark : Benchmark
{
    // Each lasts about a second on one thread.
    static readonly (string Model, string Sampler, string Recycling, int Iterations)[] Cases =
    [
        ("wsn", "imtm", "independent", 30_000),
        ("wsn", "imtm", "shared", 480_000),
        ("wsn", "mh", "independent", 400_000),
        ("garch11", "auto", "independent", 3000),
    ];

    public override string Name => "engine";

    public override async Task Run()
    {
        Header("model and sampler", "bare loop, evaluations/s", "actors and store, 1 thread", "2 threads against 1",
            "bytes allocated an iteration");
        foreach (var (name, sampler, recycling, iterations) in Cases.Where(IsChosen))
        {
            var problem = Problem.In(Shared, name).Single();
            var options = new SamplerOptions { Seed = 1, Sampler = sampler, Recycling = recycling };
            options = options with { Iterations = Smoke ? 100 : iterations };
            using var worker = problem.NewWorker();
            var evaluations = 0L;
            var runs = 0;
            var seconds = SideBySide(5, SampleBare, () => Sample(1), () => Sample(2));
            var (bare, oneThread, twoThreads) = (seconds[0], seconds[1], seconds[2]);
            Row($"{name}, {sampler}, {recycling}", $"{evaluations / bare / 1e6:F1}M", $"{bare / oneThread:P0}",
                $"{oneThread / twoThreads:F2}", $"{await Allocated(options, worker)}");

            void SampleBare() => evaluations = InlineWorkers.Sample(options, worker).Effort.Evaluations;

            void Sample(int threads)
            {
                var folder = Path.Combine(Scratch, $"{name}-{sampler}-{recycling}-{runs++}");
                Mcmc.SampleAsync(problem.Model, options, new() { Threads = threads, Output = folder }).Wait();
            }
        }
    }

    bool IsChosen((string Model, string Sampler, string Recycling, int Iterations) row) =>
        Words.All(word => word == row.Model || word == row.Sampler || word == row.Recycling);

    // The kernel's steps alone: a block's results are allocated once for the block.
    static async Task<long> Allocated(SamplerOptions options, Worker worker)
    {
        const int Iterations = 1000;
        var run = InlineWorkers.Sample(options with { Iterations = 1 }, worker);
        var (plan, state) = (run.Plan!, run.Sampled!.States[0]);
        var posterior = Posterior.InPlace(plan, worker.Target);
        var kernel = new KernelContext(plan, posterior, 0, state.Count).NewKernel();
        var cellSums = new CellSums(plan, state.Count, importance: false);
        var before = 0L;
        for (var t = 0; t < 2 * Iterations; t++)
        {
            before = t == Iterations ? GC.GetAllocatedBytesForCurrentThread() : before;
            await kernel.Step(state, t, cellSums);
        }
        return (GC.GetAllocatedBytesForCurrentThread() - before + Iterations - 1) / Iterations;
    }
}
