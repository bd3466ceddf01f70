namespace ActorMcmc.Benchmarks;

/// <summary>
/// A whole small command against the whole emcee script, and the evaluations that each needs when they are what costs.
/// </summary>
sealed class SmallJobsBenchmark : Benchmark
{
    // The emcee script discards a quarter of its steps as warm-up.
    const double EmceeKeptShare = 0.75;

    int runs;

    public override string Name => "small-jobs";

    public override Task Run()
    {
        var kidiq = Problem.In(Shared, "kidiq").Single();
        var seconds = SideBySide(
            5,
            () => Peers.Emcee(Shared!, kidiq, "de", 2),
            () => Ours(kidiq, "cache"),
            () => Ours(kidiq, $"cache-{runs}"));
        Header("kidiq, whole command", "seconds", "against emcee");
        foreach (var (name, time) in ((string[])["emcee", "ActorMcmc, model cached", "ActorMcmc, first run"]).Zip(seconds))
            Row(name, $"{time:F2}", $"{time / seconds[0]:F2}");

        // emcee is granted a run that ends at exactly that ESS, after the script's quarter of warm-up.
        var costly = Problem.In(Shared, "lotka_volterra").Single();
        Header(
            "lotka_volterra, seed", "evaluations to an ESS of 1,000", "our ESS", "largest error, sds",
            "emcee's evaluations", "emcee's without warm-up");
        foreach (var seed in Smoke ? (int[])[2] : [2, 4, 5])
        {
            var ours = Ours(costly, "cache", "--warmup-evaluations", "20000", "--until-ess", "1000", "--seed", $"{seed}").Json;
            var emcee = Peers.Emcee(Shared!, costly, "de+jump", seed).Json;
            var kept = EmceeKeptShare * (double)emcee["walkers"]! * (double)emcee["steps"]!;
            var warmup = (double)emcee["evals"]! - kept;
            var sampling = kept * 1000 / (double)emcee["min_ess"]!;
            Row(
                $"{seed}",
                $"{(long)ours["evaluations"]!:N0}",
                $"{Problem.MinEss(ours):N0}",
                $"{costly.ErrorOf(ours):F3}",
                $"{warmup + sampling:N0}",
                $"{sampling:N0}");
        }
        return Task.CompletedTask;
    }

    ProcessResult Ours(Problem problem, string cache, params string[] flags)
    {
        string[] arguments = ["run", .. problem.Arguments, .. flags, "--json", "--out", Path.Combine(Scratch, $"run-{runs++}")];
        return ProcessResult.Run(Tool, arguments, [("ACTORMCMC_CACHE", Path.Combine(Scratch, cache))]);
    }
}
