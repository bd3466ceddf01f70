namespace ActorMcmc.Benchmarks;

/// <summary>
/// Reweights runs of a standard normal in three dimensions to other normals, whose answers are known. It counts how often that
/// warns, and how often the 95% intervals of the results without a warning hold the truth. Words choose among the first runs.
/// </summary>
sealed class ReweightingBenchmark : Benchmark
{
    // A 95% interval reaches this many standard errors each way, and a normal's 95% point lies this many sds above its mean.
    const double IntervalErrors = 1.96, UpperPoint = 1.6448536269514722;

    const int Dimension = 3;

    // A costly warm-up takes seconds, so fewer are made.
    const int Seeds = 200, CostlySeeds = 60;

    static readonly (string Name, SamplerOptions Options)[] FirstRuns =
    [
        ("default", new()),
        ("costly", new() { ModelCost = ModelCost.Costly }),
        ("shared", new() { Sampler = "imtm", Recycling = "shared", Tries = 8 }),
        ("walk", new() { Sampler = "mh", Chains = 4, Iterations = 4096 * 4 }),
    ];

    // The first coordinate's new mean and sd.
    static readonly (double Mean, double Sd)[] Changes = [(0.5, 0.7), (1, 1), (0, 1.2), (1.5, 1), (0, 1.5), (0, 2), (5, 1)];

    public override string Name => "reweighting";

    public override Task Run()
    {
        Header("first run", "new mean, sd", "evaluations", "ESS", "warns", "mean", "sd", "95% point", "Bayes factor", "evidence");
        foreach (var (name, options) in FirstRuns.Where(first => Words.Count == 0 || Words.Contains(first.Name)))
        {
            var seeds = Enumerable.Range(1, Smoke ? 1 : options.ModelCost is null ? Seeds : CostlySeeds);
            var results = seeds.AsParallel().Select(seed => ReweightAll(options with { Seed = (ulong)seed })).ToList();
            foreach (var (change, (mean, sd)) in Changes.Index())
            {
                var all = results.ConvertAll(each => each[change]);
                var trusted = all.FindAll(each => each.Found.Estimates.Warnings.Length == 0).ConvertAll(each => each.Found);
                var logFactor = Math.Log(sd);
                Row(
                    name,
                    $"{mean}, {sd}",
                    $"{Median(all.Select(each => (double)each.Evaluations)):N0}",
                    $"{Median(all.Select(each => each.Found.Estimates.Quantities[0].Ess)):N0}",
                    $"{1 - (double)trusted.Count / all.Count:P0}",
                    OfFirstCoordinate(mean, found => (found.Mean, found.Mcse)),
                    OfFirstCoordinate(sd, found => (found.Sd, found.SdError)),
                    OfFirstCoordinate(mean + UpperPoint * sd, found => (found.Quantiles[2], found.QuantileErrors[2])),
                    Coverage(logFactor, found => (found.LogBayesFactor, found.LogBayesFactorError)),
                    Coverage(
                        logFactor + Dimension * Math.Log(Math.Tau) / 2,
                        found => (found.Estimates.LogEvidence, found.Estimates.LogEvidenceError)));

                string OfFirstCoordinate(double truth, Func<QuantityEstimate, (double, double)> figure) =>
                    Coverage(truth, found => figure(found.Estimates.Quantities[0]));

                string Coverage(double truth, Func<ReweightedEstimates, (double Value, double Error)> figure)
                {
                    var given = trusted.Select(figure).Where(each => !double.IsNaN(each.Value)).ToList();
                    var held = given.Count(each => Math.Abs(each.Value - truth) <= IntervalErrors * each.Error);
                    return given.Count == 0 ? "" : $"{(double)held / given.Count:P0}";
                }
            }
        }
        return Task.CompletedTask;
    }

    static (long Evaluations, ReweightedEstimates Found)[] ReweightAll(SamplerOptions options)
    {
        using var original = new Worker(Target.Of(new Normals(0, 1)));
        var first = InlineWorkers.Sample(options, original);
        return Array.ConvertAll(Changes, change =>
        {
            using var changed = new Worker(Target.Of(new Normals(change.Mean, change.Sd)));
            var start = ReweightedRun.Begin(first, "first", "normals", changed, remedy: "", hasSameLikelihood: () => false);
            var run = InlineWorkers.Sample(start.Options, changed, start);
            return (run.Effort.Evaluations, ReweightedEstimates.Of(run));
        });
    }

    sealed class Normals(double mean, double sd) : IModel
    {
        public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", Dimension);

        public Real LogDensity(ReadOnlySpan<Real> p) =>
            -0.5 * ((p[0] - mean) * (p[0] - mean) / (sd * sd) + p[1] * p[1] + p[2] * p[2]);
    }
}
