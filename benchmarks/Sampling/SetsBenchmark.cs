namespace ActorMcmc.Benchmarks;

/// <summary>
/// How much Sobol sets of 1,024 cut the variance over seeds, against random ones at equal evaluations. Each seed has its own
/// warm-up. The word costly gives the same for a surrogate's candidates.
/// </summary>
sealed class SetsBenchmark : AccuracyBenchmark
{
    // A costly run can afford few candidates.
    static readonly SamplerOptions Cheap = new() { Sampler = "imtm2", Tries = 1024, Chains = 4, Iterations = 64, Warmup = 2 };
    static readonly SamplerOptions Costly = Cheap with { ModelCost = ModelCost.Costly, Chains = 1, Iterations = 4, Warmup = 0 };

    public override string Name => "sets";

    protected override IReadOnlyList<string> Keywords => [ModelCost.Costly];

    public override Task Run()
    {
        var options = Words.Contains(ModelCost.Costly) ? Costly : Cheap;
        Header("problem", "means, least", "median", "sds, least", "median", "quantiles, least", "median");
        foreach (var problem in Problem.In(Shared, Names))
        {
            var pairs = Enumerable.Range(1, Math.Max(2, Seeds(100))).AsParallel()
                .Select(seed => SampleBoth(problem, options with { Seed = (ulong)seed })).ToList();
            var quantities = Enumerable.Range(0, pairs[0].Random.Length).ToList();
            var means = quantities.ConvertAll(q => Gain(found => found[q].Mean));
            var sds = quantities.ConvertAll(q => Gain(found => found[q].Sd));
            var quantiles = quantities.SelectMany(_ => Estimates.Levels.Index(), (q, level) => (q, level.Index))
                .Select(each => Gain(found => found[each.q].Quantiles[each.Index])).ToList();
            Row([problem.Name, .. Cells(means), .. Cells(sds), .. Cells(quantiles)]);

            double Gain(Func<QuantityEstimate[], double> figure) =>
                Variance(pairs.Select(pair => figure(pair.Random))) / Variance(pairs.Select(pair => figure(pair.Sobol)));
        }
        return Task.CompletedTask;

        static string[] Cells(List<double> gains) => [$"{gains.Aggregate(Math.Min):F1}", $"{Median(gains):F1}"];
    }

    static double Variance(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Variance(values);

    static (QuantityEstimate[] Random, QuantityEstimate[] Sobol) SampleBoth(Problem problem, SamplerOptions options)
    {
        using var worker = problem.NewWorker();
        return (Sample(SetUniforms.Random), Sample(SetUniforms.Sobol));

        QuantityEstimate[] Sample(string sets) =>
            Estimates.Of(InlineWorkers.Sample(options with { Sets = sets }, worker)).Quantities;
    }
}
