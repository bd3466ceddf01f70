using ActorMcmc.Messages;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>A comparison's scores, and what they come to in words.</summary>
/// <param name="state">The comparison so far.</param>
/// <param name="onCluster">Its row, if a cluster has it.</param>
sealed class ComparisonResults(ComparisonState state, RunRow? onCluster = null)
{
    readonly ComparisonSpec spec = state.Spec;

    public ComparisonSpec Spec => spec;

    /// <summary>One for each setting, in order.</summary>
    public Score[] Scores { get; } = [.. state.Spec.Settings.Zip(
        state.Results, (setting, runs) => Score.Of(state.Spec, setting, [.. runs.OfType<Replicate>()]))];

    public bool IsComplete => state.IsComplete;

    public bool IsOnCluster => onCluster is not null;

    /// <summary>Only a comparison on a cluster is known to be running, or to have failed.</summary>
    public RunStatus Status => IsComplete ? RunStatus.Complete : onCluster?.Status ?? RunStatus.Stopped;

    public string Title =>
        Invariant($"{spec.Model}: {Figures.Count(Scores.Length, "setting")}, {Figures.Count(RunsDone, "run")}, seed {spec.Seed}");

    long RunsDone => Scores.Sum(score => (long)score.Done);

    public string Headline
    {
        get
        {
            var asked = Scores.Where(score => score.Setting.Place is not null).ToList();
            var best = asked.Where(score => double.IsFinite(score.EssPerEvaluation)).MaxBy(score => score.EssPerEvaluation);
            if (best is null)
                return "Too few replicates have finished to compare anything.";
            var number = Array.IndexOf(Scores, best) + 1;
            var rivals = asked.Count(other => other != best && IsWithinTwoErrors(best, other));
            return Invariant($"Of the settings asked for, number {number} ({best.Setting.Name})")
                + $" gives the most effective draws for an evaluation: {Efficiency(best)}"
                + $", against {Efficiency(Scores[best.Setting.Baseline])} for importance sampling."
                + (double.IsNaN(best.EssError) ? " With so few replicates, these figures have no error bars." : "")
                + (rivals == 0 ? "" : $" Its lead over {Figures.Count(rivals, "other setting")} is within two standard errors.");

            static string Efficiency(Score score) => Figures.WithError(score.EssPerEvaluation, score.EssPerEvaluationError);

            static bool IsWithinTwoErrors(Score best, Score other)
            {
                var lead = best.EssPerEvaluation - other.EssPerEvaluation;
                return lead < 2 * double.Hypot(best.EssPerEvaluationError, other.EssPerEvaluationError);
            }
        }
    }

    public IEnumerable<string> Warnings
    {
        get
        {
            if (!IsComplete)
                yield return $"Only {Figures.Count(state.EndedRuns)} of {Figures.Count(state.PlannedRuns, "run")} are done.";
            if (Status == RunStatus.Failed)
                yield return $"The comparison failed: {onCluster!.Error}";
            foreach (var (number, score) in Scores.Index().Where(row => row.Item.Failed > 0))
            {
                yield return Invariant($"Setting {number + 1} failed in {Figures.Count(score.Failed, "replicate")},")
                    + Invariant($" and its figures are from the other {score.Done:N0}. The first failure: {score.FirstFailure}");
            }
        }
    }

    public IEnumerable<string> Notes
    {
        get
        {
            var scored = spec.ScoresVariances ? "means and variances" : "means";
            var mse = spec.Truths is null
                ? "With no truth given, mse is the variance across replicates, which cannot show a bias."
                : $"mse is the squared error of the {scored} against the given truth.";
            yield return mse + " ess comes from that error of the means, and coverage is that of each run's own 95% intervals.";
            if (Array.Exists(spec.Settings, setting => setting.Options is { Proposal: null or "auto", Tries: not null }))
            {
                yield return "Settings with no proposal given all take one learned proposal."
                    + " Learning it, and each run's warm-up, are outside the budget.";
            }
        }
    }

    /// <summary>The results in a comparison's folder and on its cluster, which may still be growing.</summary>
    public static ComparisonResults Read(string folder)
    {
        var (state, onCluster) = ComparisonReader.ReadWhatIsLeft(folder);
        return new(state, onCluster);
    }

    public void WriteTo(string folder)
    {
        using var files = new OutputFiles();
        files.Write(Path.Combine(folder, "results.csv"), stream => ComparisonTable.WriteCsv(this, stream));
        foreach (var (name, text) in ComparisonPage.Files(this))
            files.Write(Path.Combine(folder, name), stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));
        files.Commit();
    }

    public string ToJson() => ComparisonTable.Json(this);

    public override string ToString()
    {
        var (rows, labels) = ComparisonTable.Readable(this);
        var remarks = SummaryTable.Remarks(Headline, Warnings, Notes);
        return TextTable.Printable($"{Title}\n\n{TextTable.Of(rows, labels)}\n\n{remarks}");
    }
}
