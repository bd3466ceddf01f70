namespace ActorMcmc.Benchmarks;

/// <summary>
/// The least bulk ESS for an evaluation, warm-up included, of our default run and of CmdStan's. Under
/// <c>--stan-engine cmdstan</c> both call the same code, so this compares the samplers alone.
/// </summary>
sealed class StanGradientsBenchmark : DatabaseBenchmark<double?[]>
{
    // A run of ours that is stopped still has an ESS for each evaluation so far.
    const double StanSeconds = 600, OurSeconds = 40;

    public override string Name => "stan-gradients";

    protected override string[] Columns =>
        ["parameters", "our evaluations", "our ESS", "Stan's gradients", "Stan's ESS", "ratio"];

    protected override double?[] Measure(StanPosterior posterior)
    {
        if (RunCmdStan(posterior, StanSeconds, savesWarmUp: true) is not { HasConverged: true } stan)
            throw new InputException("CmdStan's run did not converge in time.");
        var folder = Path.Combine(Scratch, "run");
        var run = WatchedRun.Of(Tool, posterior.Arguments, folder, run => run.ProcessorSeconds >= OurSeconds);
        var (evaluations, ess) = ((double?)run.Summary?["evaluations"], run.LeastBulkEss(stan.Draws.Keys));
        var ratio = ess / evaluations / (stan.LeastBulkEss / stan.Gradients);
        return [stan.Draws.Count, evaluations, ess, stan.Gradients, stan.LeastBulkEss, ratio ?? 0];
    }

    protected override string[] Cells(double?[] result) => [.. result[..^1].Select(count => $"{count:N0}"), $"{result[^1]:F1}"];

    protected override void Summarise(List<(string Engine, double?[] Result)> results)
    {
        if (results.Count > 0)
            Console.WriteLine($"The median ratio is {Median(results.Select(row => row.Result[^1]!.Value)):F1}.");
    }
}
