namespace ActorMcmc.Reporting;

/// <summary>When and where a run's orbits diverged.</summary>
sealed class DivergencePlots(Summary summary)
{
    // These bound the page's size. Five plots of places and that of the count fill two rows.
    const int MaxParameters = 5, MaxPoints = 200, BinCount = 32;

    // In pixels.
    const int Width = 333, Height = 170, MinCellWidth = 300;

    const int Vermilion = 4;

    readonly Plan plan = summary.Plan!;
    readonly Draws sketch = summary.Checkpoint.Sampled!.Sketch;

    public Html Section()
    {
        if (!(summary.Divergences > 0))
            return Html.Empty;
        var marked = DrawsAfterDivergences();
        var displaced = marked.Length == 0 ? [] : MostDisplaced(marked);
        var guide = $"{Figures.Count(summary.Divergences.Value, "orbit")} could not be followed at any step size."
            + " Each line shows where the chains were after such an orbit, over the histogram of all draws."
            + " Lines that gather in one place show the wall or the neck that is the cause.";
        if (sketch.Stride > 1)
            guide += $" One iteration in {Figures.Count(sketch.Stride)} is stored, so a chain may have moved on since.";
        if (plan.ValueCount > MaxParameters)
            guide += " These are the parameters whose lines differ most from their histograms.";
        var plots = Page.Grid(MinCellWidth, [Count(), .. displaced.Select(q => Places(q, marked))]);
        return Page.Section("Divergences", guide, plots);
    }

    Html Count()
    {
        var step = (sketch.Count + MaxPoints - 1) / MaxPoints;
        var draws = Enumerable.Range(1, sketch.Count / step).Select(point => point * step - 1);
        var points = draws.Select(draw => ((double)sketch.Iteration(draw), CountUpTo(draw)));
        var chart = new Chart("iteration").Line([(0, 0), .. points, (summary.Iterations, summary.Divergences!.Value)], Vermilion);
        chart.Y.Minimum = 0;
        chart.Y.MinimumMajorStep = 1;
        return chart.Figure("Divergences so far, in all chains", Width, Height);

        double CountUpTo(int draw) => Enumerable.Range(0, plan.Chains).Sum(chain => sketch[draw, chain][^1]);
    }

    Html Places(int quantity, (int Draw, int Chain)[] marked)
    {
        var all = sketch.Of(quantity);
        var divergent = Array.ConvertAll(marked, place => sketch[place.Draw, place.Chain][quantity]);

        // Divergences are often in a far tail, which the usual bins leave out.
        var usual = Bins.Over(all, BinCount);
        var bins = usual with { Low = Math.Min(usual.Low, divergent.Min()), High = Math.Max(usual.High, divergent.Max()) };
        var chart = new Chart()
            .Histogram(bins.Low, bins.High, Heights(all))
            .Line(Chart.Steps(bins.Low, bins.High, Heights(divergent)), Vermilion);
        chart.Y.IsAxisVisible = false;
        return chart.Figure($"{plan.Names[quantity]}: after a divergence", Width, Height);

        double[] Heights(double[] draws)
        {
            var counts = bins.Counts(draws);
            var highest = counts.Max();
            return Array.ConvertAll(counts, count => count / highest);
        }
    }

    (int Draw, int Chain)[] DrawsAfterDivergences()
    {
        var marked = new List<(int, int)>();
        for (var chain = 0; chain < plan.Chains; chain++)
        {
            var flags = new DivergenceFlags();
            for (var draw = 0; draw < sketch.Count; draw++)
                if (flags.Next(sketch[draw, chain]))
                    marked.Add((draw, chain));
        }
        return [.. marked];
    }

    int[] MostDisplaced((int Draw, int Chain)[] marked)
    {
        return [.. summary.Unhidden(plan.ValueCount).OrderByDescending(Displacement).Take(MaxParameters)];

        // A chi-squared of the marked draws' centre and spread. A Gaussian's square has twice the variance of the draw itself.
        double Displacement(int quantity)
        {
            var estimate = summary.Sampled[quantity];
            var scores = Array.ConvertAll(marked, at => (sketch[at.Draw, at.Chain][quantity] - estimate.Mean) / estimate.Sd);
            var centre = scores.Average();
            var spread = scores.Average(score => score * score) - 1;
            return centre * centre + spread * spread / 2;
        }
    }
}
