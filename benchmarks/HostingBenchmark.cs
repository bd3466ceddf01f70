using System.Diagnostics;
using ActorMcmc.Rig;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Benchmarks;

/// <summary>What the actors and the store cost on one machine, in time and in memory.</summary>
sealed class HostingBenchmark : Benchmark
{
    public override string Name => "hosting";

    public override Task Run()
    {
        Header("wsn", "bare loop, M evaluations/s", "actors and store, share of it", "two threads, times one");
        Speed("imtm, shared", new() { Sampler = "imtm", Recycling = "shared", Iterations = 30_000 });
        Speed("imtm", new() { Sampler = "imtm", Chains = 16, Tries = 32, Iterations = 15_000 });
        Speed("mtm", new() { Sampler = "mtm", Chains = 32, Tries = 8, Iterations = 15_000 });

        Header("wsn", "peak MB", "ten times as long", "ratio");
        Memory("imtm, shared", "--sampler", "imtm", "--recycling", "shared");
        Memory("the same, every draw stored", "--sampler", "imtm", "--recycling", "shared", "--thin", "1");
        return Task.CompletedTask;
    }

    // Both sides include the warm-up, and neither the summary.
    void Speed(string name, SamplerOptions asked)
    {
        var (model, options) = (Model.FromFile("wsn"), asked with { Seed = 1, Iterations = Smoke ? 10 : asked.Iterations });
        using var worker = model.Load().NewWorker();
        var rounds = Enumerable.Range(0, Smoke ? 1 : 4).Select(_ => (Bare: Bare(), One: Hosted(1), Two: Hosted(2))).Skip(Smoke ? 0 : 1).ToList();
        Row(name, $"{Median(rounds.Select(round => round.Bare)) / 1e6:F1}",
            $"{Median(rounds.Select(round => round.One / round.Bare)):P0}", $"{Median(rounds.Select(round => round.Two / round.One)):F2}");

        double Bare()
        {
            var clock = Stopwatch.StartNew();
            return InlineWorkers.Sample(options, worker, null, CancellationToken.None).Effort.Evaluations / clock.Elapsed.TotalSeconds;
        }

        double Hosted(int threads)
        {
            var summary = Mcmc.SampleAsync(model, options, new() { Threads = threads }).GetAwaiter().GetResult();
            return summary.Evaluations / summary.SamplingSeconds;
        }
    }

    void Memory(string name, params string[] flags)
    {
        var iterations = Smoke ? 10 : 30_000;
        var (brief, lengthy) = (Peak(iterations), Peak(10 * iterations));
        Row(name, $"{brief:F0}", $"{lengthy:F0}", $"{lengthy / brief:F2}");

        double Peak(int length)
        {
            using var run = new Child([Tool, "run", "wsn", .. flags, "--seed", "1", "--iterations", $"{length}", "--out", Path.Combine(Scratch, Path.GetRandomFileName())]);
            var peak = 0L;
            while (!run.Ended.Wait(10))
                peak = Math.Max(peak, run.Resident.Peak);
            run.Expect(0);
            return peak / 1e6;
        }
    }
}
