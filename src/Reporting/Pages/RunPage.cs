using ActorMcmc.Messages;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>A run's page, for the report and for watching. The verdict comes first.</summary>
static class RunPage
{
    const int MaxRows = 2000, RowsInView = 21, FewDerived = 30, FewestDraws = 4;

    public static string Title(string model) => $"{model} - ActorMcmc";

    public static Html Body(RunReader run, Summary summary)
    {
        var tone = run.Status == RunStatus.Failed ? Tone.Bad : summary.Warnings.Count > 0 || run.Status != RunStatus.Complete ? Tone.Doubtful : Tone.Good;
        List<Html> parts =
        [
            Page.Heading(summary.Model, SummaryTable.Method(summary), SummaryTable.Cost(summary)),
            Page.Verdict(tone, SummaryTable.Verdict(summary), summary.Warnings, summary.Notes),
            run.Status == RunStatus.Running ? Progress(summary) : Html.Empty,
            Nodes(run.Nodes()),
        ];
        if (summary.Parameters.Count > 0)
            parts.Add(Estimates(summary));
        if (summary.Checkpoint.Sampled?.Sketch.Count >= FewestDraws)
        {
            var (posterior, diagnostics) = (new PosteriorPlots(summary), new DiagnosticPlots(summary));
            parts.AddRange(posterior.Marginals(), posterior.Paths(), posterior.Pairs(), diagnostics.Mixing(), diagnostics.Weights());
        }
        return $"{parts}{Settings(run, summary)}";
    }

    static Html Progress(Summary summary)
    {
        var rate = $"{Figures.Short(summary.Evaluations / summary.SamplingSeconds)} evaluations a second, as of the last checkpoint.";
        var goal = summary.Checkpoint.Options.Iterations ?? summary.Checkpoint.Sampled?.NextCheck ?? 0;
        if (summary.Iterations == 0 || goal == 0)
            return Page.Section("Progress", $"Warming up. {rate}", [$"<progress></progress>"]);
        var end = summary.Checkpoint.Options.Iterations is null ? "the next look at the checks" : "the end";
        var left = summary.SamplingSeconds * (1 - (double)summary.WarmupEvaluations / summary.Evaluations) * (goal - summary.Iterations) / summary.Iterations;
        return Page.Section("Progress", $"{Figures.Count(summary.Iterations)} of {Figures.Count(goal, "iteration")}, about {Figures.Duration(left)} from {end}. {rate}",
            [$"""<progress value="{Figures.Fixed((double)summary.Iterations / goal, 4)}"></progress>"""]);
    }

    static Html Nodes(NodeReport[] nodes) => nodes.Length == 0 ? Html.Empty : Page.Section("Nodes",
        "The cluster as its coordinator last saw it, over all its runs. A recovery is a piece of work that had to be issued again.",
        Page.Table(["node", "state", "threads", "evaluations", "a second", "recoveries"], nodes.Select(node => (string[])
        [
            node.Address, node.Present ? "up" : "gone", Figures.Count(node.Threads), Figures.Count(node.Evaluations), Figures.Short(node.Rate), Figures.Count(node.Recoveries),
        ]), labels: 2));

    static Html Estimates(Summary summary)
    {
        var (all, sampled) = (summary.Parameters.Count, summary.Plan!.Parameters.Length);
        var open = all - sampled > FewDerived ? sampled : all;
        var evidence = double.IsFinite(summary.LogEvidence) ? $" The log evidence is {Figures.WithError(summary.LogEvidence, summary.LogEvidenceError)}." : "";
        return Page.Section("Summary", "mcse is the standard error of the mean, and ess the number of independent draws that would give it." + evidence
            + (open > RowsInView ? $" The table scrolls through {Figures.Count(open)} quantities." : ""),
            open > 0 ? Table([.. summary.Parameters.Take(open)]) : Html.Empty,
            open == all ? Html.Empty : Page.Folded(
                $"{Figures.Count(all - open)} more quantities{(all - open > MaxRows ? $" (the first {Figures.Count(MaxRows)} of them)" : "")}",
                Table([.. summary.Parameters.Skip(open).Take(MaxRows)])));

        static Html Table(Estimate[] rows) => Page.Table(SummaryTable.Columns, rows.Select(SummaryTable.Cells),
            flagged: (row, column) => column == SummaryTable.Columns.Length - 1 && rows[row].Rhat > ConvergenceChecks.MaxRhat);
    }

    static Html Settings(RunReader run, Summary summary)
    {
        var options = summary.Checkpoint.Options;
        return Page.Section("Settings", "The same model, data and settings give the same draws on any number of machines.",
            run.Command is null ? Html.Empty : Page.Code(CommandText.Repeating(run.Command, options)),
            Page.Facts([
                ("Options", run.Command is null ? System.Text.Json.JsonSerializer.Serialize(options, CoreJson.Default.SamplerOptions) : null),
                ("Estimator", summary.Estimator),
                ("Warm-up", summary.Plan is { } plan ? Figures.Count(plan.Warmup, "discarded iteration") : null),
                ("Stored draws", $"{Figures.Count(run.DrawCount)} of each chain{(run.Stride > 1 ? $", one in {Figures.Count(run.Stride)}" : "")}"),
                ("Draws' SHA-256", summary.DrawsSha256),
                ("Model and data hash", run.Stored.Spec.ModelHash),
                ("Page made by", $"ActorMcmc {Product.Version}"),
            ]));
    }
}
