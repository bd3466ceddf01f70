namespace ActorMcmc.Benchmarks;

/// <summary>
/// How often default runs on awkward posteriors are right, warn, or are wrong in silence; and how often easy ones warn. The
/// words cheap and costly choose one model cost, and the word easy gives the last table alone.
/// </summary>
sealed class AwkwardBenchmark : AccuracyBenchmark
{
    const string Easy = "easy";

    // About ten standard errors of a mean at the default ESS, so no run is this far off by chance.
    const double MaxSds = 0.15;

    // Several times what a cheap run needs when it goes well, so that one that does not ends soon, with a warning. A costly run
    // has its usual budget but on the funnel, where it would spend all of that, at a millisecond a candidate.
    const long CheapBudget = 5_000_000, CostlyBudgetForFunnel = 20_000;

    static readonly SamplerOptions[] BothCosts =
    [
        new() { ModelCost = ModelCost.Cheap, MaxEvaluations = CheapBudget },
        new() { ModelCost = ModelCost.Costly },
    ];

    public override string Name => "awkward";

    protected override IReadOnlyList<string> Keywords => [ModelCost.Cheap, ModelCost.Costly, Easy];

    public override Task Run()
    {
        var named = Array.FindAll(BothCosts, options => Words.Contains(options.ModelCost));
        var costs = named.Length > 0 ? named : BothCosts;
        if (!Words.Contains(Easy))
            PrintTable("awkward posterior", Chosen(AwkwardPosteriors.All()), costs, Seeds(20));
        if (Words.Contains(Easy) || Names.Length == 0)
            PrintTable("easy posterior", Chosen(AwkwardPosteriors.Easy()), costs, Seeds(100));
        return Task.CompletedTask;
    }

    static void PrintTable(string title, Reference[] posteriors, SamplerOptions[] costs, int seeds)
    {
        Header(title, "model cost", "right", "warned", "wrong in silence", "evaluations, median", "seeds that were not right");
        var totals = costs.ToDictionary(options => options, _ => new List<ScoredRun>());
        foreach (var posterior in posteriors)
        {
            foreach (var options in costs)
            {
                var budget = options.MaxEvaluations ?? (posterior.Name == "funnel3" ? CostlyBudgetForFunnel : null);
                var runs = posterior.SampleInParallel(options with { MaxEvaluations = budget }, seeds);
                var doubtfulSeeds = Enumerable.Range(1, seeds).Where(seed => !IsRight(runs[seed - 1]));
                Row([posterior.Name, options.ModelCost!, .. Counts(runs), string.Join(' ', doubtfulSeeds)]);
                totals[options].AddRange(runs);
            }
        }
        foreach (var options in costs)
            Row(["all", options.ModelCost!, .. Counts(totals[options]), ""]);
    }

    static bool IsRight(ScoredRun run) => !run.Warned && run.ErrorInSds <= MaxSds;

    static string[] Counts(IReadOnlyList<ScoredRun> runs)
    {
        var right = runs.Count(IsRight);
        var warned = runs.Count(run => run.Warned);

        // A run that failed has no count.
        var evaluations = runs.Select(run => run.Evaluations).Where(double.IsFinite).DefaultIfEmpty(double.NaN);
        return [$"{right} of {runs.Count}", $"{warned}", $"{runs.Count - right - warned}", $"{Median(evaluations):N0}"];
    }
}
