namespace ActorMcmc.Reporting;

/// <summary>A comparison's report: the verdict, the table, and for each grid its plots.</summary>
static class ComparisonPage
{
    const int Width = 520, Height = 290, MaxLines = 15, BaselineColour = 6, Scored = ComparisonTable.Measures;

    sealed record Measure(string Name, string Caption, Func<Score, double> Of, Func<Score, double> Error, bool IsLog = true, double Ideal = double.NaN);

    static readonly Measure[] Measures =
    [
        new("mse", "Mean squared error", score => score.Mse, score => score.MseError),
        new("ess", "Effective draws for each evaluation", score => score.EssPerEvaluation, score => score.EssPerEvaluationError),
        new("moves", "Move rate", score => score.MoveRate, score => score.MoveRateError, IsLog: false),
        new("coverage", "Coverage of 95% intervals", score => score.Coverage, score => Math.Sqrt(score.Coverage * (1 - score.Coverage) / score.Done), false, 0.95),
    ];

    /// <summary>The page, and each grid's plot of the MSE as a file of its own.</summary>
    public static IEnumerable<(string Name, string Text)> Files(ComparisonResults results) =>
        [("report.html", Document(results)), .. Grids(results).Select(grid => (Invariant($"mse-{grid.Key + 1}.svg"), Plot(results, [.. grid], Measures[0]).Svg(Width, Height)))];

    public static string Document(ComparisonResults results)
    {
        var (rows, labels) = ComparisonTable.Readable(results);
        string[][] scores = [.. rows.Select(string[] (row, i) => [row[0], i == 0 ? "setting" : results.Scores[i - 1].Setting.Name, .. row[^Scored..]])];
        var grids = Grids(results).ToList();
        Html body = $"""
            {Page.Heading("Samplers compared", results.Title)}
            {Page.Verdict(results.Warnings.Any() ? Tone.Doubtful : Tone.Good, results.Headline, results.Warnings, results.Notes)}
            {Page.Section("Scores", "Coverage in red is more than three standard errors below 95%.", Page.Table(scores[0], scores.Skip(1), 2, Undercovers))}
            {grids.Select(grid => Page.Section(
                grids.Count == 1 ? "Plots" : Invariant($"Grid {grid.Key + 1}"),
                "Bands and bars reach two standard errors each way. Importance sampling has the same budget.",
                Page.Grid(400, Measures.Select(measure => Plot(results, [.. grid], measure).Figure(measure.Caption, Width, Height)))))}
            {Page.Section(
                "Settings", "comparison.json, in the comparison's folder, holds them in full.",
                Page.Table(rows[0][..^Scored], rows.Skip(1).Select(row => row[..^Scored]), labels), Page.Facts(Facts(results.Spec)))}
            """;
        return Page.Document($"{results.Spec.Model}: comparison", body);

        bool Undercovers(int row, int column) =>
            column == scores[0].Length - 1 && results.Scores[row] is var score && score.Coverage < 0.95 - 3 * Math.Sqrt(0.95 * 0.05 / score.Done);
    }

    static (string, string?)[] Facts(ComparisonSpec spec) =>
    [
        ("model", spec.Model), ("model and data, SHA-256", spec.ModelHash), ("seed", Invariant($"{spec.Seed}")),
        ("proposals", string.Join(" ", spec.Settings.Select(setting => setting.Options.Proposal ?? "auto").Distinct())), ("version", Product.Version),
    ];

    static IEnumerable<IGrouping<int, Score>> Grids(ComparisonResults results) =>
        results.Scores.Where(score => score.Setting.Place is not null).GroupBy(score => score.Setting.Place!.Grid);

    static Chart Plot(ComparisonResults results, Score[] grid, Measure measure)
    {
        var axis = grid[0].Setting.Place!.Axis;
        var chart = new Chart(axis ?? "setting", logX: axis is not null, logY: measure.IsLog).Guide(y: measure.Ideal);
        (chart.X.MinimumPadding, chart.X.MaximumPadding) = (0.04, 0.04);
        if (axis is null)
            chart.X.MinimumMajorStep = 1;
        var lines = grid.GroupBy(score => score.Setting.Place!.Line).Take(MaxLines).ToList();
        foreach (var (number, line) in lines.Index())
        {
            var colour = number + (number >= BaselineColour ? 1 : 0);
            var points = line.Select(score => (X: XOf(score), Y: measure.Of(score), Reach: 2 * measure.Error(score))).OrderBy(point => point.X).ToList();
            if (points is [var (x, y, reach)])
                chart.Line([(x, y - reach), (x, y + reach)], colour);
            else
                chart.Band(points.Select(point => (point.X, point.Y - point.Reach, point.Y + point.Reach)), colour);
            chart.Line(points.Select(point => (point.X, point.Y)), colour, line.Key, markers: true);
        }
        if (measure.Name != "moves")
        {
            var baselines = (axis is null ? grid : [.. lines[0]]).Select(score => (X: XOf(score), Y: measure.Of(results.Scores[score.Setting.Baseline])));
            chart.Line(baselines.OrderBy(point => point.X), BaselineColour, "importance sampling", thickness: 1, markers: grid.Length == 1);
        }
        return chart;

        double XOf(Score score) => axis is null ? Array.IndexOf(results.Scores, score) + 1 : score.Setting.Place!.X;
    }
}
