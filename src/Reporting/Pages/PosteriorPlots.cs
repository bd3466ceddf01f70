namespace ActorMcmc.Reporting;

/// <summary>What the posterior looks like. The plots come from the sketch, so a page's size does not grow with the run.</summary>
sealed class PosteriorPlots(Summary summary)
{
    // These bound the page's size, however large the model.
    const int MaxMarginals = 120, MaxPaired = 6, MaxPaths = 12, MaxSteps = 1000;

    // The search for correlated pairs is quadratic, so it takes only some parameters and about this many draws.
    const int MaxCorrelated = 100, CorrelationDraws = 2000;

    // In pixels. The plots of pairs share the page's width; page.css sets the gap between them and the room for names.
    const int PairsWidth = 1000, MaxPairWidth = 380, PairGap = 6, PairNamesWidth = 24;

    readonly Plan plan = summary.Plan!;
    readonly Draws sketch = summary.Checkpoint.Sampled!.Sketch;

    public Html Marginals()
    {
        int[] rows = [.. Enumerable.Range(0, summary.Parameters.Count).Where(row => !IsHiddenState(summary.Listing.Places[row]))];
        var count = rows.Length;
        if (count == 0)
            return Html.Empty;
        var fitOneRow = count <= 3;
        var plotted = Folding.Sample(Array.ConvertAll(rows, row => summary.Listing.Names[row]), MaxMarginals);
        var figures = plotted.Select(i => Marginal(rows[i], width: fitOneRow ? 333 : 246));
        var guide = "The draws of each quantity; the dashed line is its mean.";
        if (count > MaxMarginals)
            guide += $" These are {Figures.Count(MaxMarginals)} of {Figures.Count(count)}: a long vector shows only its start.";
        if (Array.Exists(plan.Parameters, parameter => parameter.Kind == ParameterKind.Periodic))
            guide += " A periodic parameter's axis is centred on its mean, and may run past its bounds.";
        return Page.Section("Marginals", guide, Page.Grid(width: fitOneRow ? 320 : 230, figures));
    }

    public Html Pairs()
    {
        var parameters = summary.Unhidden(plan.ValueCount);
        if (parameters.Length < 2)
            return Html.Empty;
        var chosen = parameters.Length <= MaxPaired ? parameters : MostCorrelated(parameters);
        var draws = Array.ConvertAll(chosen, DrawsOf);
        Bins[] bins = [.. chosen.Zip(draws, (q, values) => BinsOf(q, values, JointBinCount(values.Length)))];
        var side = chosen.Length - 1;
        var width = Math.Min(MaxPairWidth, PairsWidth / side);
        var cells = new List<Html>();
        for (var row = 1; row <= side; row++)
        {
            cells.Add($"""<span class="down">{plan.Names[chosen[row]]}</span>""");
            for (var column = 0; column < side; column++)
                cells.Add(column < row ? Joint(draws[column], bins[column], draws[row], bins[row], width) : $"<div></div>");
        }
        var guide = "The joint draws of two parameters; the darker, the denser.";
        if (chosen.Length < parameters.Length)
            guide += " These are the most correlated.";
        var style = Invariant($"--side:{side};max-width:{side * (width + PairGap) + PairNamesWidth}px");
        return Page.Section("Pairs", guide,
            [$"""
            <div class="pairs" style="{style}">{cells}
            <div></div>{chosen[..^1].Select(Html (q) => $"<span>{plan.Names[q]}</span>")}</div>
            """]);
    }

    public Html Paths()
    {
        if (!plan.UsesFilter || plan.Names.Length == plan.ValueCount)
            return Html.Empty;
        var states = summary.Sampled.Skip(plan.ValueCount).GroupBy(NameWithoutStep).ToList();
        var guide = "The mean of each hidden state given all the data, in a band from its 5% to its 95% quantile."
            + FirstOnly(MaxPaths, states.Count);
        var figures = states.Take(MaxPaths).Select(Html (state) => $"""<div class="path">{Path(state.Key, [.. state])}</div>""");
        return Page.Section("Smoothed paths", guide, figures);

        static string NameWithoutStep(Estimate state) => state.Name[..Math.Max(0, state.Name.LastIndexOf('['))];
    }

    public static string FirstOnly(int max, int count) =>
        count > max ? $" These are the first {Figures.Count(max)} of {Figures.Count(count)}." : "";

    // The cube root of the draws balances a histogram's noise against its coarseness.
    static int MarginalBinCount(int draws) => Math.Clamp((int)(1.6 * Math.Cbrt(draws)), 8, 60);

    // This gives a cell 16 draws on average.
    static int JointBinCount(int draws) => Math.Clamp((int)Math.Sqrt(draws) / 4, 10, 48);

    static Html Path(string name, Estimate[] steps)
    {
        var stepsPerPoint = (steps.Length + MaxSteps - 1) / MaxSteps;
        var points = steps.Index().Chunk(stepsPerPoint).Select(pooled => (
            Step: pooled.Average(step => step.Index + 1.0),
            Mean: pooled.Average(step => step.Item.Mean),
            Low: pooled.Min(step => step.Item.Q05),
            High: pooled.Max(step => step.Item.Q95))).ToList();
        return new Chart("step")
            .Band(points.Select(point => (point.Step, point.Low, point.High)))
            .Line(points.Select(point => (point.Step, point.Mean)))
            .Figure(name, width: 1032, height: 260);
    }

    static Html Joint(double[] x, Bins across, double[] y, Bins up, int width)
    {
        var counts = new double[across.Count, up.Count];
        for (var i = 0; i < x.Length; i++)
            if ((across.Of(x[i]), up.Of(y[i])) is ( >= 0 and var column, >= 0 and var row))
                counts[column, row]++;
        var chart = new Chart().Density((across.Low, across.High), (up.Low, up.High), counts);
        chart.Model.PlotMargins = new(56, 2, 4, 20);
        return chart.Figure(null, width, width * 4 / 5);
    }

    bool IsHiddenState(int place) => plan.UsesFilter && place >= plan.ValueCount && place < plan.Names.Length;

    double[] DrawsOf(int quantity) => plan.CircleOf(quantity)?.About(summary.Sampled[quantity].Mean) is { } centred
        ? Array.ConvertAll<double, double>(sketch.Of(quantity), centred.Wrap)
        : summary.DrawsAt(quantity);

    Bins BinsOf(int quantity, double[] draws, int count) =>
        plan.KindOf(quantity) == ParameterKind.Integer ? Bins.Over(draws, count).ForIntegers() : Bins.Over(draws, count);

    Html Marginal(int row, int width)
    {
        var (quantity, estimate) = (summary.Listing.Places[row], summary.Parameters[row]);
        var draws = DrawsOf(quantity);
        var bins = BinsOf(quantity, draws, MarginalBinCount(draws.Length));
        var chart = new Chart().Histogram(bins.Low, bins.High, bins.Counts(draws)).Guide(x: estimate.Mean);
        chart.Y.IsAxisVisible = false;
        if (plan.KindOf(quantity) == ParameterKind.Integer)
            chart.X.MinimumMajorStep = 1;
        chart.Model.Padding = new(16, 6, 16, 4);
        return chart.Figure(estimate.Name, width, width / 2);
    }

    int[] MostCorrelated(int[] parameters)
    {
        var step = Math.Max(1, sketch.Count * sketch.Chains / CorrelationDraws);
        var names = Array.ConvertAll(parameters, q => plan.Names[q]);
        var searched = Array.ConvertAll(Folding.Sample(names, MaxCorrelated), i => parameters[i]);
        var draws = Array.ConvertAll(searched, q => DrawsOf(q).Where((_, i) => i % step == 0).ToArray());
        var pairs = from a in Enumerable.Range(0, draws.Length)
                    from b in Enumerable.Range(0, a)
                    orderby Math.Abs(MathNet.Numerics.Statistics.Correlation.Pearson(draws[a], draws[b])) descending
                    select new[] { searched[a], searched[b] };
        return [.. pairs.SelectMany(pair => pair).Distinct().Take(MaxPaired).Order()];
    }
}
