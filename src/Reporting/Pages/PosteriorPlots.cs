namespace ActorMcmc.Reporting;

/// <summary>What the posterior looks like. The plots come from the sketch, so a page's size does not grow with the run.</summary>
sealed class PosteriorPlots(Summary summary)
{
    const int MaxMarginals = 120, MaxPaired = 6, MaxCorrelated = 100, MaxPaths = 12, MaxSteps = 1000;

    readonly Plan plan = summary.Plan!;
    readonly Draws sketch = summary.Checkpoint.Sampled!.Sketch;

    public Html Marginals()
    {
        var count = plan.Query.Filter is null ? plan.Names.Length : plan.Parameters.Length;
        return count == 0 ? Html.Empty : Page.Section("Marginals",
            "The draws of each quantity; the dashed line is its mean." + FirstOnly(MaxMarginals, count),
            Page.Grid(count <= 3 ? 320 : 230, Enumerable.Range(0, Math.Min(count, MaxMarginals)).Select(q => Marginal(q, count <= 3 ? 333 : 246))));
    }

    public Html Pairs()
    {
        if (plan.Parameters.Length < 2)
            return Html.Empty;
        var chosen = plan.Parameters.Length <= MaxPaired ? [.. Enumerable.Range(0, plan.Parameters.Length)] : MostCorrelatedParameters();
        var (draws, side) = (Array.ConvertAll(chosen, sketch.Of), chosen.Length - 1);
        var bins = Array.ConvertAll(draws, values => Bins.Over(values, Math.Clamp((int)Math.Sqrt(values.Length) / 4, 10, 48)));
        var width = Math.Min(380, 1000 / side);
        var cells = new List<Html>();
        for (var row = 1; row <= side; row++)
        {
            cells.Add($"""<span class="down">{plan.Names[chosen[row]]}</span>""");
            for (var column = 0; column < side; column++)
                cells.Add(column < row ? Joint(draws[column], bins[column], draws[row], bins[row], width) : $"<div></div>");
        }
        return Page.Section("Pairs",
            "The joint draws of two parameters; the darker, the denser." + (chosen.Length < plan.Parameters.Length ? " These are the most correlated." : ""),
            [$"""
            <div class="pairs" style="{Invariant($"--side:{side};max-width:{side * (width + 6) + 24}px")}">{cells}
            <div></div>{chosen[..^1].Select(Html (q) => $"<span>{plan.Names[q]}</span>")}</div>
            """]);
    }

    public Html Paths()
    {
        if (plan.Query.Filter is null || plan.Names.Length == plan.Parameters.Length)
            return Html.Empty;
        var states = summary.Parameters.Skip(plan.Parameters.Length).GroupBy(state => state.Name[..Math.Max(0, state.Name.LastIndexOf('['))]).ToList();
        return Page.Section("Smoothed paths",
            "The mean of each hidden state given all the data, in a band from its 5% to its 95% quantile." + FirstOnly(MaxPaths, states.Count),
            states.Take(MaxPaths).Select(Html (state) => $"""<div class="path">{Path(state.Key, [.. state])}</div>"""));
    }

    static string FirstOnly(int most, int count) => count > most ? $" These are the first {Figures.Count(most)} of {Figures.Count(count)}." : "";

    static Html Path(string name, Estimate[] steps)
    {
        var stretches = steps.Index().Chunk((steps.Length + MaxSteps - 1) / MaxSteps).ToList();
        return new Chart("step")
            .Band(stretches.Select(s => (s.Average(step => step.Index + 1.0), s.Min(step => step.Item.Q05), s.Max(step => step.Item.Q95))))
            .Line(stretches.Select(s => (s.Average(step => step.Index + 1.0), s.Average(step => step.Item.Mean))))
            .Figure(name, 1032, 260);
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

    Html Marginal(int quantity, int width)
    {
        var draws = sketch.Of(quantity);
        var bins = Bins.Over(draws, Math.Clamp((int)(1.6 * Math.Cbrt(draws.Length)), 8, 60));
        var chart = new Chart().Histogram(bins.Low, bins.High, bins.Counts(draws)).Guide(x: summary.Parameters[quantity].Mean);
        (chart.Y.IsAxisVisible, chart.Model.Padding) = (false, new(16, 6, 16, 4));
        return chart.Figure(plan.Names[quantity], width, width / 2);
    }

    int[] MostCorrelatedParameters()
    {
        var step = Math.Max(1, sketch.Count * sketch.Chains / 2000);
        var draws = Enumerable.Range(0, Math.Min(plan.Parameters.Length, MaxCorrelated)).Select(q => sketch.Of(q).Where((_, i) => i % step == 0).ToArray()).ToArray();
        var pairs = from a in Enumerable.Range(0, draws.Length)
                    from b in Enumerable.Range(0, a)
                    orderby Math.Abs(MathNet.Numerics.Statistics.Correlation.Pearson(draws[a], draws[b])) descending
                    select new[] { a, b };
        return [.. pairs.SelectMany(pair => pair).Distinct().Take(MaxPaired).Order()];
    }
}
