namespace ActorMcmc.Reporting;

/// <summary>A comparison's report: the verdict, the table, and for each grid its plots.</summary>
static class ComparisonPage
{
    const int Width = 520, Height = 290, MinCellWidth = 400;

    // Two rounds of the chart's colours, solid and then dashed, less the one that is kept for the baseline.
    const int MaxLines = 15, BaselineColour = 6;

    const double NominalCoverage = 0.95;

    // In standard errors. The page's text states both.
    const int BandErrors = 2, FlaggedErrors = 3;

    static readonly Measure Mse = new("Mean squared error", score => score.Mse, score => score.MseError);

    static readonly Measure[] Measures =
    [
        Mse,
        new("Effective draws for each evaluation", score => score.EssPerEvaluation, score => score.EssPerEvaluationError),
        new("Move rate", score => score.MoveRate, score => score.MoveRateError) { IsLog = false, HasBaseline = false },
        new("Coverage of 95% intervals", score => score.Coverage, CoverageError) { IsLog = false, Ideal = NominalCoverage },
    ];

    /// <summary>The page, and each grid's plot of the MSE as a file of its own.</summary>
    public static IEnumerable<(string Name, string Text)> Files(ComparisonResults results)
    {
        yield return ("report.html", Document(results));
        foreach (var grid in Grids(results))
            yield return (Invariant($"mse-{grid.Key + 1}.svg"), Plot(results, [.. grid], Mse).Svg(Width, Height));
    }

    public static string Document(ComparisonResults results)
    {
        var (rows, labels) = ComparisonTable.Readable(results);
        var grids = Grids(results).ToList();
        Html body = $"""
            {Page.Heading("Samplers compared", results.Title)}
            {Page.Verdict(results.Warnings.Any() ? Tone.Doubtful : Tone.Good, results.Headline, results.Warnings, results.Notes)}
            {Scores(results, rows)}
            {grids.Select(grid => Plots(results, [.. grid], grids.Count == 1 ? "Plots" : Invariant($"Grid {grid.Key + 1}")))}
            {Settings(results.Spec, rows, labels)}
            """;
        return Page.Document($"{results.Spec.Model}: comparison", body);
    }

    static Html Scores(ComparisonResults results, string[][] rows)
    {
        var headings = Cells(rows[0], "setting");
        var cells = rows.Skip(1).Zip(results.Scores, (row, score) => Cells(row, score.Setting.Name));
        var coverageColumn = headings.Length - 1;
        var table = Page.Table(headings, cells, 2, (row, column) => column == coverageColumn && Undercovers(results.Scores[row]));
        return Page.Section("Scores", "Coverage in red is more than three standard errors below 95%.", table);

        static string[] Cells(string[] row, string name) => [row[0], name, .. row[^ComparisonTable.ScoreColumns..]];
    }

    static double CoverageError(Score score) => ShareError(score.Coverage, score.Done);

    // A coverage that cannot be computed is shown as a dash, and is not below anything.
    static bool Undercovers(Score score) =>
        score.Coverage < NominalCoverage - FlaggedErrors * ShareError(NominalCoverage, score.Done);

    static double ShareError(double share, int count) => Math.Sqrt(share * (1 - share) / count);

    static Html Plots(ComparisonResults results, Score[] grid, string title)
    {
        const string guide = "Bands and bars reach two standard errors each way. Importance sampling has the same budget.";
        var figures = Measures.Select(measure => Plot(results, grid, measure).Figure(measure.Caption, Width, Height));
        return Page.Section(title, guide, Page.Grid(MinCellWidth, figures));
    }

    static Html Settings(ComparisonSpec spec, string[][] rows, int labels)
    {
        var settings = Array.ConvertAll(rows, row => row[..^ComparisonTable.ScoreColumns]);
        var table = Page.Table(settings[0], settings.Skip(1), labels);
        var proposals = spec.Settings.Select(setting => setting.Options.Proposal ?? "auto").Distinct();
        var facts = Page.Facts([
            ("model", spec.Model),
            ("model and data, SHA-256", spec.ModelHash),
            ("seed", Invariant($"{spec.Seed}")),
            ("proposals", string.Join(" ", proposals)),
            ("version", Product.Version),
        ]);
        return Page.Section("Settings", "comparison.json, in the comparison's folder, holds them in full.", table, facts);
    }

    static IEnumerable<IGrouping<int, Score>> Grids(ComparisonResults results) =>
        results.Scores.Where(score => score.Setting.Place is not null).GroupBy(score => score.Setting.Place!.Grid);

    static Chart Plot(ComparisonResults results, Score[] grid, Measure measure)
    {
        var axis = grid[0].Setting.Place!.Axis;
        var chart = new Chart(axis ?? "setting", logX: axis is not null, logY: measure.IsLog).Guide(y: measure.Ideal);
        chart.X.MinimumPadding = chart.X.MaximumPadding = Chart.AxisPadding;
        if (axis is null)
            chart.X.MinimumMajorStep = 1;
        var lines = grid.GroupBy(score => score.Setting.Place!.Line).Take(MaxLines).ToList();
        foreach (var (number, line) in lines.Index())
        {
            var colour = number + (number >= BaselineColour ? 1 : 0);
            var points = line
                .Select(score => (X: XOf(score), Y: measure.Of(score), Reach: BandErrors * measure.Error(score)))
                .OrderBy(point => point.X)
                .ToList();
            if (points is [var (x, y, reach)])
                chart.Line([(x, y - reach), (x, y + reach)], colour);
            else
                chart.Band(points.Select(point => (point.X, point.Y - point.Reach, point.Y + point.Reach)), colour);
            chart.Line(points.Select(point => (point.X, point.Y)), colour, line.Key, markers: true);
        }
        if (measure.HasBaseline)
        {
            var alongAxis = axis is null ? grid : [.. lines[0]];
            var baselines = alongAxis
                .Select(score => (X: XOf(score), Y: measure.Of(results.Scores[score.Setting.Baseline])))
                .OrderBy(point => point.X);
            chart.Line(baselines, BaselineColour, "importance sampling", thickness: 1, markers: grid.Length == 1);
        }
        return chart;

        double XOf(Score score) => axis is null ? Array.IndexOf(results.Scores, score) + 1 : score.Setting.Place!.X;
    }

    sealed record Measure(string Caption, Func<Score, double> Of, Func<Score, double> Error)
    {
        public bool IsLog { get; init; } = true;

        /// <summary>Whether importance sampling has such a figure, to be drawn beside the others.</summary>
        public bool HasBaseline { get; init; } = true;

        /// <summary>Where a dashed line goes, or NaN for none.</summary>
        public double Ideal { get; init; } = double.NaN;
    }
}
