namespace ActorMcmc.Reporting;

/// <summary>How well the sampler did: the chains' mixing, and the importance weights.</summary>
sealed class DiagnosticPlots(Summary summary)
{
    // These bound the page's size and the time to draw it, however large the run.
    const int MaxQuantities = 12, TracePoints = 200, MaxRankLines = 32, MaxWeights = 256;

    // More than these could not be told apart in a plot of this size.
    const int TracedChains = 4, RankBins = 16, MaxLags = 20;

    // In pixels. A quantity's three plots fill one row of the page.
    const int Width = 333, Height = 150, MinCellWidth = 300;

    readonly Plan plan = summary.Plan!;
    readonly Sampled sampled = summary.Checkpoint.Sampled!;

    Draws Sketch => sampled.Sketch;

    /// <summary>A reweighting's draws are resampled, so only its weights can be judged.</summary>
    public Html[] Sections() => summary.Reweighting is { } reweighting ? [NewWeights(reweighting)] : [Mixing(), Weights()];

    static Html LargestWeightsFigure(IEnumerable<double> timesTheMean)
    {
        var chart = new Chart("place among the weights", "times the mean weight", logX: true)
            .Line(timesTheMean.Select((weight, i) => (i + 1.0, weight)), markers: true);
        chart.Y.Minimum = 0;
        return chart.Figure("The largest weights", width: 508, height: 220);
    }

    Html Mixing()
    {
        var listed = summary.Unhidden(ConvergenceChecks.Checked(plan));
        var shown = listed.Select(q => (Index: q, Item: summary.Sampled[q]))
            .Where(q => !ConvergenceChecks.IsExempt(plan, Sketch, q.Index, q.Item.Mean, q.Item.Sd))
            .OrderByDescending(q => q.Item.Rhat > summary.MaxRhat ? q.Item.Rhat : 0)
            .ThenBy(q => q.Item.Ess)
            .Take(MaxQuantities).Select(q => q.Index).Order().ToList();
        if (shown.Count == 0)
            return Html.Empty;
        var guide = "Chains that have mixed overlap, have flat ranks, and soon forget where they were.";
        if (plan.Chains > TracedChains)
            guide += $" The {TracedChains} traces include the chains with the lowest and the highest mean.";
        if (plan.Chains > MaxRankLines)
            guide += " Each line of ranks pools a group of chains.";
        if (Sketch.Stride > 1)
            guide += $" One iteration in {Figures.Count(Sketch.Stride)} is used.";
        if (listed.Length > MaxQuantities)
            guide += $" These are the {shown.Count} quantities that mixed worst.";
        return Page.Section("Traces, ranks and autocorrelation", guide, Page.Grid(MinCellWidth, shown.SelectMany(MixingFigures)));
    }

    Html Weights()
    {
        if (sampled.LargestWeights.Length == 0 || !double.IsFinite(summary.LogEvidence))
            return Html.Empty;
        var averages = new Averages(plan, sampled.Batches, sampled.Head);
        var largest = sampled.LargestWeights.OrderDescending().Select(log => Math.Exp(log - summary.LogEvidence)).ToArray();
        var maxShape = Figures.Fixed(new WeightTail(plan, sampled.LargestWeights, averages).MaxShape, 1);
        var advice = $"over {maxShape} is a heavy tail, which matters unless the largest share is tiny";
        var facts = Page.Facts([
            ("Pareto k", $"{Figures.Fixed(summary.ParetoK, 2)} ({advice})"),
            ("Largest share", $"{Figures.Significant(100 * largest[0] / averages.Candidates, 2)}% of all weight"),
            ("Candidates", Figures.Count(averages.Candidates)),
            ("Log evidence", Figures.WithError(summary.LogEvidence, summary.LogEvidenceError)),
        ]);
        const string guide = "A candidate's weight is the posterior's density over the proposal's."
            + " A few weights far above the rest mean that the proposal misses part of the posterior.";
        return Page.Section("Weights", guide, Page.Grid(width: 420, [LargestWeightsFigure(largest), facts]));
    }

    Html NewWeights(Reweighting reweighting)
    {
        var logWeights = reweighting.LogWeights!;
        var logMean = new Weights(logWeights.Length).Set(logWeights).LogMean;
        var largest = logWeights.OrderDescending().Take(MaxWeights).Select(log => Math.Exp(log - logMean)).ToArray();
        var facts = Page.Facts([
            ("Points", $"{reweighting.Points}, worth {Figures.Count(summary.Reweighted!.WeightsEss)} by their weights"),
            ("Pareto k", double.IsNaN(summary.ParetoK) ? null : Figures.Fixed(summary.ParetoK, 2)),
            ("Largest share", $"{Figures.Significant(100 * largest[0] / logWeights.Length, 2)}% of all weight"),
            ("Log Bayes factor", SummaryTable.BayesFactor(summary)),
        ]);
        const string guide = "Each point of the first run has its weight multiplied by the new density over the old."
            + " A few weights far above the rest mean that its points miss part of the new posterior.";
        return Page.Section("Weights", guide, Page.Grid(width: 420, [LargestWeightsFigure(largest), facts]));
    }

    Html[] MixingFigures(int quantity)
    {
        var name = plan.Names[quantity];
        var draws = Sketch.OnLine(plan, quantity);
        return
        [
            Trace(draws).Figure($"{name}: trace", Width, Height),
            Ranks(draws).Figure($"{name}: ranks", Width, Height),
            Autocorrelation(draws).Figure($"{name}: autocorrelation", Width, Height),
        ];
    }

    Chart Trace(double[] draws)
    {
        var chart = new Chart("iteration");
        var byMean = draws.Chunk(Sketch.Count).OrderBy(chain => chain.Average()).ToArray();
        var lines = Math.Min(TracedChains, plan.Chains);
        var step = (Sketch.Count + TracePoints - 1) / TracePoints;
        var shown = Enumerable.Range(0, Sketch.Count / step).Select(point => point * step);
        for (var line = 0; line < lines; line++)
        {
            var chain = byMean[line * (plan.Chains - 1) / Math.Max(1, lines - 1)];
            chart.Line(shown.Select(draw => ((double)Sketch.Iteration(draw), chain[draw])), line, thickness: 0.7);
        }
        return chart;
    }

    Chart Ranks(double[] draws)
    {
        // Tied draws, which a chain that stays put makes many of, share their mean rank.
        var ranks = MathNet.Numerics.Statistics.ArrayStatistics.RanksInplace([.. draws]);
        var chart = new Chart("rank, %");
        var bins = new Bins(0.5, draws.Length + 0.5, RankBins);
        var chainsPerLine = (plan.Chains + MaxRankLines - 1) / MaxRankLines;
        foreach (var (line, pooled) in ranks.Chunk(Sketch.Count * chainsPerLine).Index())
        {
            var heights = Array.ConvertAll(bins.Counts(pooled), count => count * RankBins / pooled.Length);
            chart.Line(Chart.Steps(0, 100, heights), line, thickness: 0.8);
        }
        chart.Y.Minimum = chart.Y.AbsoluteMinimum = 0;
        chart.Y.MinimumRange = 2;
        return chart.Guide(y: 1);
    }

    Chart Autocorrelation(double[] draws)
    {
        var chains = new ChainSet(draws, plan.Chains);
        var lags = Enumerable.Range(0, Math.Min(MaxLags, Sketch.Count / 2) + 1);
        var points = lags.Select(lag => ((double)lag * Sketch.Stride, chains.Correlation(lag)));
        var chart = new Chart("lag in iterations").Line(points, markers: true);
        chart.Y.Minimum = -0.25;
        chart.Y.Maximum = 1.05;
        return chart.Guide(y: 0);
    }
}
