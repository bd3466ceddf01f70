using ActorMcmc.SamplingCore;

namespace ActorMcmc.Benchmarks;

/// <summary>What the actors and the store cost beside a bare loop of the same kernel, and how threads scale.</summary>
sealed class EngineBenchmark : Benchmark
{
    public override string Name => "engine";

    public override async Task Run()
    {
        Header("model and sampler", "bare loop, evaluations/s", "actors and store, 1 thread", "2 threads against 1", "bytes allocated an iteration");
        foreach (var (name, sampler, recycling, iterations) in ((string, string, string, int)[])
            [("wsn", "imtm", "independent", 30_000), ("wsn", "imtm", "shared", 480_000), ("wsn", "mh", "independent", 400_000), ("garch11", "auto", "independent", 10_000)])
        {
            var problem = Problem.In(Shared, name).Single();
            var options = new SamplerOptions { Seed = 1, Sampler = sampler, Recycling = recycling, Iterations = Smoke ? 100 : iterations };
            using var worker = problem.NewWorker();
            var (evaluations, runs) = (0L, 0);
            var seconds = SideBySide(5, () => evaluations = InlineWorkers.Sample(options, worker).Effort.Evaluations, () => Sample(1), () => Sample(2));
            Row($"{name}, {sampler}, {recycling}", $"{evaluations / seconds[0] / 1e6:F1}M", $"{seconds[0] / seconds[1]:P0}", $"{seconds[1] / seconds[2]:F2}", $"{await Allocated(options, worker)}");

            void Sample(int threads) =>
                Mcmc.SampleAsync(problem.Model, options, new() { Threads = threads, Output = Path.Combine(Scratch, $"{name}-{sampler}-{recycling}-{runs++}") }).Wait();
        }
    }

    // The kernel's steps alone: a block's results are allocated once for the block.
    static async Task<long> Allocated(SamplerOptions options, Worker worker)
    {
        const int Iterations = 1000;
        var run = InlineWorkers.Sample(options with { Iterations = 1 }, worker);
        var (plan, state) = (run.Plan!, run.Sampled!.States[0]);
        var posterior = new Posterior(worker.Target, plan.Parameters, plan.Unconstrained, plan.Query, (query, inputs, _, outputs) => new(worker.Target.Evaluate(query, inputs, outputs)));
        var (kernel, cellSums) = (Kernel.For(plan, posterior, Strategies.Find(plan.Recycling, null), 0, state.Count), new CellSums(plan.Shift!, state.Count, importance: false));
        var before = 0L;
        for (var t = 0; t < 2 * Iterations; t++)
        {
            before = t == Iterations ? GC.GetAllocatedBytesForCurrentThread() : before;
            await kernel.Step(state, t, cellSums);
        }
        return (GC.GetAllocatedBytesForCurrentThread() - before + Iterations - 1) / Iterations;
    }
}
