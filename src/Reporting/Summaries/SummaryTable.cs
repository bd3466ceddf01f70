using static ActorMcmc.Reporting.Figures;

namespace ActorMcmc.Reporting;

/// <summary>The summary for people: the terminal's text, and the words and cells that the report shares with it.</summary>
static class SummaryTable
{
    // A long path would push the parameters off the screen.
    const int MaxDerived = 30, DerivedShown = 10;

    // A line for each of a few integers. The report and the JSON have the rest.
    const int MaxIntegers = 10, ValuesShown = 6;

    public static readonly string[] Columns = ["", "mean", "mcse", "sd", "5%", "50%", "95%", "ess", "R-hat"];

    public static string Of(Summary summary)
    {
        List<string> parts = [$"{summary.Model}: {Method(summary)}\n{Cost(summary)}"];
        if (summary.Choice is { } choice)
            parts[0] += $"\n{choice}";
        if (summary.Parameters.Count > 0)
            parts.Add(Table(summary));
        if (summary.Parameters.Where(estimate => estimate.Probabilities.Count > 0).Take(MaxIntegers).ToList() is [_, ..] integers)
            parts.Add(string.Join('\n', integers.Select(LikeliestValues)));
        if (summary.Provisional is { } provisional)
            parts.AddRange(ProvisionalParts(provisional));
        if (EvidenceLines(summary).ToList() is [_, ..] evidence)
            parts.Add(string.Join('\n', evidence));
        parts.Add(Remarks(Verdict(summary), summary.Warnings, summary.Notes));
        return TextTable.Printable(string.Join("\n\n", parts));
    }

    /// <summary>The lines under a table.</summary>
    public static string Remarks(string verdict, IEnumerable<string> warnings, IEnumerable<string> notes)
    {
        var warned = warnings.Select(text => "Warning: " + text).ToList();
        return string.Join('\n', [verdict, .. warned, .. WhereToRead(warned), .. notes.Select(text => "Note: " + text)]);
    }

    /// <summary>The line that follows warnings, if there are any.</summary>
    public static IEnumerable<string> WhereToRead(IEnumerable<string> warnings) =>
        warnings.Any() ? ["The manual explains each warning, in docs/warnings.md."] : [];

    public static string[] Cells(Estimate estimate)
    {
        var error = estimate.McseMean > 0 ? estimate.McseMean : estimate.Sd / 10;

        // Quantiles rest on a bounded number of draws, so they do not gain digits as the mean does.
        var coarse = Math.Max(error, estimate.Sd / 100);

        // Under heavy tails the sd says nothing of a quantile, which may be known to another digit or several.
        string Quantile(double value, double ownError) =>
            Rounded(value, ownError > 0 && ownError < coarse / 10 ? ownError : coarse);
        return
        [
            estimate.Name, Rounded(estimate.Mean, error), Rounded(estimate.McseMean, error), Rounded(estimate.Sd, error),
            Quantile(estimate.Q05, estimate.McseQ05),
            Quantile(estimate.Q50, estimate.McseQ50),
            Quantile(estimate.Q95, estimate.McseQ95),
            Count(estimate.Ess), Fixed(estimate.Rhat, 3),
        ];
    }

    public static string Method(Summary summary) => summary.Reweighting is { First: var first } reweighting
        ? $"reweighted from the {reweighting.Points} of {first.Model} in {first.Folder}"
        : SamplingMethod(summary);

    public static string BayesFactor(Summary summary) =>
        $"{WithError(summary.LogBayesFactor, summary.LogBayesFactorError)}, for the new model over the first";

    static string SamplingMethod(Summary summary) => string.Join(", ", new[]
    {
        summary.Engine is { } engine ? $"engine {engine}" : null,
        $"sampler {summary.Sampler}" + (summary.Recycling == "independent" ? "" : $" with {summary.Recycling} candidates"),
        summary.Chains is { } chains ? Count(chains, "chain") : null,
        summary.Tries > 1 ? $"{Count(summary.Tries.Value)} tries" : null,
        summary.Plan?.Sets is { } sets ? $"{sets} sets" : null,
        summary.Particles is { } particles ? Count(particles, "particle") : null,
        $"{summary.ModelCost} model",
        Invariant($"seed {summary.Seed}"),
    }.OfType<string>());

    public static string Cost(Summary summary)
    {
        if (summary.Reweighting is not null)
        {
            var ofFirst = summary.WarmupEvaluations > 0 ? $" ({Count(summary.WarmupEvaluations)} of the first model)" : "";
            return $"{Count(summary.Evaluations, "evaluation")}{ofFirst} in {Duration(summary.SamplingSeconds)}";
        }
        var evaluations = $"{Count(summary.Evaluations, "evaluation")} ({Count(summary.WarmupEvaluations)} in warm-up)";
        var moves = double.IsFinite(summary.MoveRate) ? $", move rate {Fixed(summary.MoveRate, 2)}" : "";
        var divergences = summary.Divergences is { } count ? $", {Count(count, "divergence")}" : "";
        var seconds = Duration(summary.SamplingSeconds);
        return $"{Count(summary.Iterations, "iteration")}, {evaluations} in {seconds}{moves}{divergences}";
    }

    /// <summary>The rows of a table. A long vector shows its first few, and the one of least ESS.</summary>
    /// <param name="summary">It has figures.</param>
    /// <param name="maxDerived">The most derived quantities or hidden states that are all shown.</param>
    /// <param name="firstDerived">How many are shown if there are more.</param>
    public static int[] ShownRows(Summary summary, int maxDerived, int firstDerived)
    {
        // Generated quantities come as several long vectors, each of which should be seen.
        var folded = summary.Checkpoint.Outline is null ? summary.Plan!.ValueCount : summary.Parameters.Count;
        var rest = summary.Parameters.Count - folded;
        var rows = Folding.Shown(summary.Listing.Names[..folded], doubt: row => -summary.Parameters[row].Ess);
        return [.. rows, .. Enumerable.Range(folded, rest > maxDerived ? firstDerived : rest)];
    }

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
        if (summary is { Sampled: [], Reweighting: not null })
            return state + (state == "" ? "There are no figures." : "There are no figures until every point is evaluated.");
        if (summary.Sampled.Length == 0)
            return state + "There are no draws yet, as the warm-up has not ended.";
        if (summary.Warnings.Count > 0)
        {
            var warnings = summary.Warnings.Count == 1 ? "this warning" : "these warnings";
            return state + $"Do not rely on these figures before you have read {warnings}.";
        }
        var sketch = summary.Checkpoint.Sampled!.Sketch;
        var checkedEstimates = summary.Sampled.Take(ConvergenceChecks.Checked(summary.Plan!))
            .Where((estimate, q) => !IntegerDraws.IsNearlyCertain(summary.Plan!, sketch, q, estimate.Sd));
        var minEss = checkedEstimates.Select(estimate => estimate.Ess).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Min();
        var size = double.IsNaN(minEss) ? "" : $", with an effective sample size of at least {Count(Math.Floor(minEss))}";
        return state + $"All checks passed{soFar}{size}.";
    }

    static IEnumerable<string> EvidenceLines(Summary summary)
    {
        if (double.IsFinite(summary.LogEvidence))
            yield return $"log evidence {WithError(summary.LogEvidence, summary.LogEvidenceError)}";
        if (summary.Ladder?.First is var (rungs, barrier, restarts, _, _))
            yield return $"ladder of {rungs} rungs, with a barrier of {Fixed(barrier, 1)} and {Count(restarts, "restart")}";
        if (double.IsFinite(summary.LogBayesFactor))
            yield return $"log Bayes factor {BayesFactor(summary)}";
    }

    static string LikeliestValues(Estimate integer)
    {
        var likeliest = integer.Probabilities.OrderByDescending(each => each.Value).Take(ValuesShown).OrderBy(each => each.Key);
        var shown = string.Join(", ", likeliest.Select(each => $"{Fixed(each.Key, 0)} ({Fixed(100 * each.Value, 1)}%)"));
        var others = integer.Probabilities.Count - ValuesShown;
        return $"{integer.Name} is {shown}" + (others > 0 ? $", or one of {Count(others, "other value")}" : "");
    }

    static IEnumerable<string> ProvisionalParts(Provisional provisional)
    {
        yield return provisional.Standing;
        if (provisional.Parameters.Length > 0)
            yield return $"Provisional. {Provisional.Caution}\n{TextTable.Of([Provisional.Columns, .. provisional.Cells])}";
    }

    static string Table(Summary summary)
    {
        var all = summary.Parameters.Count;
        var shown = ShownRows(summary, MaxDerived, DerivedShown);
        var table = TextTable.Of([Columns, .. shown.Select(q => Cells(summary.Parameters[q]))]);
        var hidden = all - shown.Length;
        return table + (hidden > 0 ? $"\n... and {Count(hidden)} more, which are in --json, the report and the exports" : "");
    }
}
