namespace ActorMcmc.Benchmarks;

/// <summary>A whole small command against the whole emcee script.</summary>
sealed class SmallJobsBenchmark : Benchmark
{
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
        return Task.CompletedTask;
    }

    ProcessResult Ours(Problem problem, string cache)
    {
        string[] arguments = ["run", .. problem.Arguments, "--json", "--out", Path.Combine(Scratch, $"run-{runs++}")];
        return ProcessResult.Run(Tool, arguments, [("ACTORMCMC_CACHE", Path.Combine(Scratch, cache))]);
    }
}
