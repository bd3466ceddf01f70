namespace ActorMcmc.Reporting;

/// <summary>The parts of a run's page that only integer and periodic parameters have.</summary>
sealed class KindSections(Summary summary)
{
    // These bound the page's size, however large the model.
    const int MaxParameters = 24, MaxValues = 200;

    // Five degrees each, so that the ring looks round.
    const int RingBins = 72, RingLabels = 4;

    // In pixels. Four fill a row of the page.
    const int Width = 246, MinCellWidth = 230;

    readonly Plan plan = summary.Plan!;

    public Html Integers()
    {
        var integers = summary.Parameters.Where(estimate => estimate.Probabilities.Count > 0).ToList();
        if (integers.Count == 0)
            return Html.Empty;
        var guide = "The probability of each value that was drawn, with its standard error.";
        if (integers.Exists(integer => integer.Probabilities.Count > MaxValues))
            guide += $" A table holds the {MaxValues} likeliest values.";
        guide += PosteriorPlots.FirstOnly(MaxParameters, integers.Count);
        return Page.Section("Integers", guide, Page.Grid(MinCellWidth, integers.Take(MaxParameters).Select(Table)));
    }

    public Html Circles()
    {
        var periodic = summary.Unhidden(plan.ValueCount).Where(q => plan.KindOf(q) == ParameterKind.Periodic).ToList();
        if (periodic.Count == 0)
            return Html.Empty;
        var guide = "The draws round each parameter's circle; the dashed line is its circular mean."
            + PosteriorPlots.FirstOnly(MaxParameters, periodic.Count);
        return Page.Section("Periodic parameters", guide, Page.Grid(MinCellWidth, periodic.Take(MaxParameters).Select(Ring)));
    }

    static Html Table(Estimate integer)
    {
        var likeliest = integer.ProbabilitiesWithErrors.OrderByDescending(each => each.Probability).Take(MaxValues);
        return Page.Table([integer.Name, "probability", "mcse"], likeliest.OrderBy(each => each.Value).Select(Cells));

        static string[] Cells(ValueProbability of) =>
            [Figures.Fixed(of.Value, 0), Figures.Rounded(of.Probability, of.Error), Figures.Rounded(of.Error, of.Error)];
    }

    Html Ring(int quantity)
    {
        var circle = Circle.Of(plan.Parameters[quantity]);
        var counts = new Bins(circle.Lower, circle.Upper, RingBins).Counts(summary.Checkpoint.Sampled!.Sketch.Of(quantity));
        var places = Enumerable.Range(0, RingLabels).Select(i => circle.Lower + circle.Period * i / RingLabels);
        var mean = (summary.Sampled[quantity].Mean - circle.Lower) / circle.Period;
        var chart = new Chart().Ring(counts, [.. places.Select(place => Figures.Significant(place, 4))], mean);
        return chart.Figure(plan.Names[quantity], Width, Width);
    }
}
