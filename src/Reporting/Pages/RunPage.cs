using System.Text.Json;
using ActorMcmc.Messages;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>A run's page, for the report and for watching. The verdict comes first.</summary>
static class RunPage
{
    // More derived quantities than the first are folded away, and the second bounds the page's size.
    const int MaxUnfoldedDerived = 30, MaxFoldedRows = 2000;

    // What fits in the height that page.css gives a table.
    const int RowsInView = 21;

    // Fewer draws of a chain have no shape to plot.
    const int MinPlottedDraws = 4;

    public static string Title(string model) => $"{model} - ActorMcmc";

    public static Html Body(RunReader run, Summary summary)
    {
        var tone = run.Status switch
        {
            RunStatus.Failed => Tone.Bad,
            RunStatus.Complete when summary.Warnings.Count == 0 => Tone.Good,
            _ => Tone.Doubtful,
        };
        string?[] heading = [SummaryTable.Method(summary), SummaryTable.Cost(summary), summary.Choice];
        List<Html> parts =
        [
            Page.Heading(summary.Model, heading.OfType<string>()),
            Page.Verdict(tone, SummaryTable.Verdict(summary), summary.Warnings, summary.Notes),
            run.Status == RunStatus.Running ? Progress(summary) : Html.Empty,
            Nodes(run.Nodes()),
        ];
        if (summary.Provisional is { } provisional)
            parts.Add(ProvisionalEstimates(provisional));
        if (summary.Parameters.Count > 0)
            parts.Add(Estimates(summary));
        if (summary.Checkpoint.Sampled?.Sketch.Count >= MinPlottedDraws)
        {
            var posterior = new PosteriorPlots(summary);
            var kinds = new KindSections(summary);
            parts.AddRange(posterior.Marginals(), kinds.Integers(), kinds.Circles(), posterior.Paths(), posterior.Pairs());
            parts.Add(new DivergencePlots(summary).Section());
            parts.AddRange(new DiagnosticPlots(summary).Sections());
        }
        return $"{parts}{Settings(run, summary)}";
    }

    static Html Progress(Summary summary)
    {
        var perSecond = Figures.Short(summary.Evaluations / summary.SamplingSeconds);
        var rate = $"{perSecond} evaluations a second, as of the last checkpoint.";
        var goal = summary.Checkpoint.Options.Iterations ?? summary.Checkpoint.Sampled?.NextCheck ?? 0;
        var stage = summary.Reweighting is null ? "Warming up" : "Reweighting";
        if (summary.Iterations == 0 || goal == 0)
            return Page.Section("Progress", $"{stage}. {rate}", [$"<progress></progress>"]);
        var end = summary.Checkpoint.Options.Iterations is null ? "the next look at the checks" : "the end";
        var secondsSinceWarmup = summary.SamplingSeconds * (1 - (double)summary.WarmupEvaluations / summary.Evaluations);
        var secondsLeft = secondsSinceWarmup * (goal - summary.Iterations) / summary.Iterations;
        var done = $"{Figures.Count(summary.Iterations)} of {Figures.Count(goal, "iteration")}";
        Html bar = $"""<progress value="{Figures.Fixed((double)summary.Iterations / goal, 4)}"></progress>""";
        return Page.Section("Progress", $"{done}, about {Figures.Duration(secondsLeft)} from {end}. {rate}", bar);
    }

    static Html Nodes(NodeReport[] nodes)
    {
        if (nodes.Length == 0)
            return Html.Empty;
        const string guide = "The cluster as its coordinator last saw it, over all its runs."
            + " A recovery is a piece of work that had to be issued again.";
        string[] headings = ["node", "state", "threads", "evaluations", "a second", "recoveries"];
        return Page.Section("Nodes", guide, Page.Table(headings, nodes.Select(Cells), labels: 2));

        static string[] Cells(NodeReport node) =>
        [
            node.Address,
            node.Present ? "up" : "gone",
            Figures.Count(node.Threads),
            Figures.Count(node.Evaluations),
            Figures.Short(node.Rate),
            Figures.Count(node.Recoveries),
        ];
    }

    static Html ProvisionalEstimates(Provisional provisional)
    {
        if (provisional.Parameters.Length == 0)
            return Page.Section("Warm-up", provisional.Standing);
        var table = Page.Table(Provisional.Columns, provisional.Cells);
        return Page.Section("Provisional estimates", $"{Provisional.Caution} {provisional.Standing}", table);
    }

    static Html Estimates(Summary summary)
    {
        var all = summary.Parameters.Count;
        var shown = SummaryTable.ShownRows(summary, MaxUnfoldedDerived, firstDerived: 0);
        var open = shown.Length;
        var folded = all - open;
        var guide = "mcse is the standard error of the mean, and ess the number of independent draws that would give it.";
        if (double.IsFinite(summary.LogEvidence))
            guide += $" The log evidence is {Figures.WithError(summary.LogEvidence, summary.LogEvidenceError)}.";
        if (double.IsFinite(summary.LogBayesFactor))
            guide += $" The log Bayes factor is {SummaryTable.BayesFactor(summary)}.";
        if (open > RowsInView)
            guide += $" The table scrolls through {Figures.Count(open)} quantities.";
        var foldTitle = $"{Figures.Count(folded)} more quantities";
        if (folded > MaxFoldedRows)
            foldTitle += $" (the first {Figures.Count(MaxFoldedRows)} of them)";
        return Page.Section("Summary", guide,
            open > 0 ? Table(shown) : Html.Empty,
            folded > 0 ? Page.Folded(foldTitle, Table(Enumerable.Range(0, all).Except(shown).Take(MaxFoldedRows))) : Html.Empty);

        Html Table(IEnumerable<int> quantities)
        {
            var rows = quantities.Select(q => summary.Parameters[q]).ToArray();
            return Page.Table(SummaryTable.Columns, rows.Select(SummaryTable.Cells),
                flagged: (row, column) => column == SummaryTable.Columns.Length - 1 && rows[row].Rhat > summary.MaxRhat);
        }
    }

    static Html Settings(RunReader run, Summary summary)
    {
        var options = summary.Checkpoint.Options;
        var thinning = run.Stride > 1 ? $", one in {Figures.Count(run.Stride)}" : "";
        var command = run.Command is null ? null : CommandText.WithModelCost(run.Command, summary.Model, summary.ModelCost);
        return Page.Section("Settings", "The same model, data and settings give the same draws on any number of machines.",
            command is null ? Html.Empty : Page.Code(CommandText.Repeating(command, options)),
            Page.Facts([
                ("Options", run.Command is null ? JsonSerializer.Serialize(options, CoreJson.Default.SamplerOptions) : null),
                ("Estimator", summary.Estimator),
                ("Warm-up", summary.Plan is { } plan ? Figures.Count(plan.Warmup, "discarded iteration") : null),
                ("Stored draws", $"{Figures.Count(run.DrawCount)} of each chain{thinning}"),
                ("Draws' SHA-256", summary.DrawsSha256),
                ("Model and data hash", run.Stored.Spec.ModelHash),
                ("Page made by", $"ActorMcmc {Product.Version}"),
            ]));
    }
}
