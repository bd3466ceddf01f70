namespace ActorMcmc.Reporting;

/// <summary>How well the sampler did: the chains' mixing, and the importance weights.</summary>
sealed class DiagnosticPlots(Summary summary)
{
    const int MaxQuantities = 12, TracedChains = 4, TracePoints = 200, MaxRankLines = 32, RankBins = 16, MaxLags = 20;
    const int Width = 333, Height = 150;

    readonly Plan plan = summary.Plan!;
    readonly Sampled sampled = summary.Checkpoint.Sampled!;

    Draws Sketch => sampled.Sketch;

    public Html Mixing()
    {
        var checkedCount = ConvergenceChecks.Checked(plan);
        var shown = summary.Parameters.Take(checkedCount).Index()
            .Where(q => !ConvergenceChecks.IsExempt(plan, Sketch, q.Index, q.Item.Mean, q.Item.Sd))
            .OrderByDescending(q => q.Item.Rhat > ConvergenceChecks.MaxRhat ? q.Item.Rhat : 0).ThenBy(q => q.Item.Ess)
            .Take(MaxQuantities).Select(q => q.Index).Order().ToList();
        return Page.Section("Traces, ranks and autocorrelation",
            "Chains that have mixed overlap, have flat ranks, and soon forget where they were."
            + (plan.Chains > TracedChains ? $" The {TracedChains} traces include the chains with the lowest and the highest mean." : "")
            + (plan.Chains > MaxRankLines ? " Each line of ranks pools a group of chains." : "")
            + (Sketch.Stride > 1 ? $" One iteration in {Figures.Count(Sketch.Stride)} is used." : "")
            + (checkedCount > MaxQuantities ? $" These are the {shown.Count} quantities that mixed worst." : ""),
            Page.Grid(300, shown.Select(q => (Name: plan.Names[q], Draws: Sketch.Of(q))).SelectMany(q => (Html[])
            [
                Trace(q.Draws).Figure($"{q.Name}: trace", Width, Height),
                Ranks(q.Draws).Figure($"{q.Name}: ranks", Width, Height),
                Autocorrelation(q.Draws).Figure($"{q.Name}: autocorrelation", Width, Height),
            ])));
    }

    public Html Weights()
    {
        if (sampled.LargestWeights.Length == 0 || !double.IsFinite(summary.LogEvidence))
            return Html.Empty;
        var averages = new Averages(plan, sampled.Batches, sampled.Head);
        var largest = sampled.LargestWeights.OrderDescending().Select(log => Math.Exp(log - summary.LogEvidence)).ToArray();
        var chart = new Chart("place among the weights", "times the mean weight", logX: true).Line(largest.Select((weight, i) => (i + 1.0, weight)), markers: true);
        chart.Y.Minimum = 0;
        return Page.Section("Weights",
            "A candidate's weight is the posterior's density over the proposal's. A few weights far above the rest mean that the proposal misses part of the posterior.",
            Page.Grid(420, [chart.Figure("The largest weights", 508, 220), Page.Facts([
                ("Pareto k", $"{Figures.Fixed(summary.ParetoK, 2)} (over {Figures.Fixed(new WeightTail(sampled.LargestWeights, averages).MaxShape, 1)} is a heavy tail, which matters unless the largest share is tiny)"),
                ("Largest share", $"{Figures.Significant(100 * largest[0] / averages.Candidates, 2)}% of all weight"),
                ("Candidates", Figures.Count(averages.Candidates)),
                ("Log evidence", Figures.WithError(summary.LogEvidence, summary.LogEvidenceError)),
            ])]));
    }

    Chart Trace(double[] draws)
    {
        var (chart, count) = (new Chart("iteration"), Sketch.Count);
        var byMean = Enumerable.Range(0, plan.Chains).OrderBy(chain => new ArraySegment<double>(draws, chain * count, count).Average()).ToArray();
        var (lines, step) = (Math.Min(TracedChains, plan.Chains), (count + TracePoints - 1) / TracePoints);
        for (var line = 0; line < lines; line++)
        {
            var first = count * byMean[line * (plan.Chains - 1) / Math.Max(1, lines - 1)];
            chart.Line(Enumerable.Range(0, count / step).Select(i => ((double)Sketch.Iteration(i * step), draws[first + i * step])), line, thickness: 0.7);
        }
        return chart;
    }

    Chart Ranks(double[] draws)
    {
        // Tied draws, which a chain that stays put makes many of, share their mean rank.
        var ranks = MathNet.Numerics.Statistics.ArrayStatistics.RanksInplace([.. draws]);
        var (chart, bins) = (new Chart("rank, %"), new Bins(0.5, draws.Length + 0.5, RankBins));
        foreach (var (line, group) in ranks.Chunk(Sketch.Count * ((plan.Chains + MaxRankLines - 1) / MaxRankLines)).Index())
            chart.Line(Chart.Steps(0, 100, Array.ConvertAll(bins.Counts(group), count => count * RankBins / group.Length)), line, thickness: 0.8);
        (chart.Y.Minimum, chart.Y.MinimumRange, chart.Y.AbsoluteMinimum) = (0, 2, 0);
        return chart.Guide(y: 1);
    }

    Chart Autocorrelation(double[] draws)
    {
        var chains = new ChainSet(draws, plan.Chains);
        var chart = new Chart("lag in iterations")
            .Line(Enumerable.Range(0, Math.Min(MaxLags, Sketch.Count / 2) + 1).Select(lag => ((double)lag * Sketch.Stride, chains.Correlation(lag))), markers: true);
        (chart.Y.Minimum, chart.Y.Maximum) = (-0.25, 1.05);
        return chart.Guide(y: 0);
    }
}
