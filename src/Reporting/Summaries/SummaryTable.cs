using static ActorMcmc.Reporting.Figures;

namespace ActorMcmc.Reporting;

/// <summary>The summary for people: the terminal's text, and the words and cells that the report shares with it.</summary>
static class SummaryTable
{
    // A long path would push the parameters off the screen.
    const int MaxDerived = 30, DerivedShown = 10;

    public static readonly string[] Columns = ["", "mean", "mcse", "sd", "5%", "50%", "95%", "ess", "R-hat"];

    public static string Of(Summary summary)
    {
        List<string> parts = [$"{summary.Model}: {Method(summary)}\n{Cost(summary)}"];
        if (summary.Parameters.Count > 0)
            parts.Add(Table(summary));
        if (double.IsFinite(summary.LogEvidence))
            parts.Add($"log evidence {WithError(summary.LogEvidence, summary.LogEvidenceError)}");
        parts.Add(string.Join('\n', [
            Verdict(summary), .. summary.Warnings.Select(warning => "Warning: " + warning), .. summary.Notes.Select(note => "Note: " + note)]));
        return TextTable.Printable(string.Join("\n\n", parts));
    }

    public static string[] Cells(Estimate estimate)
    {
        var error = estimate.McseMean > 0 ? estimate.McseMean : estimate.Sd / 10;

        // Quantiles rest on a bounded number of draws, so they do not gain digits as the mean does.
        var coarse = Math.Max(error, estimate.Sd / 100);
        return
        [
            estimate.Name, Rounded(estimate.Mean, error), Rounded(estimate.McseMean, error), Rounded(estimate.Sd, error),
            Rounded(estimate.Q05, coarse), Rounded(estimate.Q50, coarse), Rounded(estimate.Q95, coarse), Count(estimate.Ess), Fixed(estimate.Rhat, 3),
        ];
    }

    public static string Method(Summary summary) => string.Join(", ", new[]
    {
        summary.Recycling == "independent" ? $"sampler {summary.Sampler}" : $"sampler {summary.Sampler} with {summary.Recycling} candidates",
        summary.Chains is { } chains ? Count(chains, "chain") : null,
        summary.Tries > 1 ? $"{Count(summary.Tries.Value)} tries" : null,
        summary.Particles is { } particles ? Count(particles, "particle") : null,
        Invariant($"seed {summary.Seed}"),
    }.OfType<string>());

    public static string Cost(Summary summary) =>
        $"{Count(summary.Iterations, "iteration")}, {Count(summary.Evaluations, "evaluation")} ({Count(summary.WarmupEvaluations)} in warm-up) "
        + $"in {Duration(summary.SamplingSeconds)}{(double.IsFinite(summary.MoveRate) ? $", move rate {Fixed(summary.MoveRate, 2)}" : "")}";

    /// <summary>Whether to trust the figures, in a sentence or two.</summary>
    public static string Verdict(Summary summary)
    {
        var (state, soFar) = summary.Status switch
        {
            "running" => ("The run is still going. ", " so far"),
            "stopped" => ("The run stopped before its end, and can be resumed. ", " so far"),
            "failed" => ($"The run failed: {summary.Error}\n", " up to then"),
            _ => ("", ""),
        };
        if (summary.Parameters.Count == 0)
            return state + "There are no draws yet, as the warm-up has not ended.";
        if (summary.Warnings.Count > 0)
            return state + $"Do not rely on these figures before you have read {(summary.Warnings.Count == 1 ? "this warning" : "these warnings")}.";
        var least = summary.Parameters.Take(SamplingCore.ConvergenceChecks.Checked(summary.Plan!)).Select(p => p.Ess).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Min();
        return state + $"All checks passed{soFar}, with an effective sample size of at least {Count(Math.Floor(least))}.";
    }

    static string Table(Summary summary)
    {
        var (all, sampled) = (summary.Parameters.Count, summary.Plan!.Parameters.Length);
        var shown = all - sampled > MaxDerived ? sampled + DerivedShown : all;
        return TextTable.Of([Columns, .. summary.Parameters.Take(shown).Select(Cells)])
            + (shown < all ? $"\n... and {Count(all - shown)} more, which are in --json, the report and the exports" : "");
    }
}
