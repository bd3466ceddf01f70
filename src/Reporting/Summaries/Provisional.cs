using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>What a warm-up knows of one parameter. A figure that it does not have yet is NaN.</summary>
sealed record ProvisionalEstimate(string Name, double AtBestPoint, double Mean, double Sd);

/// <summary>What a run can say during its warm-up. No check stands behind it, so it is kept apart from results.</summary>
/// <param name="Status">The warm-up's, as of the checkpoint.</param>
/// <param name="Parameters">Empty until the model has given a finite density.</param>
sealed record Provisional(WarmUpStatus Status, ProvisionalEstimate[] Parameters)
{
    public const string Caution =
        "These figures come from the unfinished warm-up. Nothing has checked them, and they may be far off.";

    // Enough to see a late gain in a log density of some thousands, and to start another run from the best point.
    const int Digits = 7;

    public static readonly string[] Columns = ["", "best point", "provisional mean", "provisional sd"];

    /// <summary>The stage, the best log density and what is left, as a sentence.</summary>
    public string Standing
    {
        get
        {
            var left = Status.EvaluationsLeft is { } count and > 0
                ? $", with at most {Figures.Count(count, "evaluation")} left"
                : "";
            var best = double.IsFinite(Status.BestLogDensity)
                ? $"The best log density so far is {LogDensityText(Status)}."
                : "No point has had a finite log density yet.";
            return $"Warm-up stage: {Status.Stage}{left}. {best}";
        }
    }

    /// <summary>The rows of a table, in which long vectors are folded.</summary>
    public IEnumerable<string[]> Cells
    {
        get
        {
            var shown = Folding.Shown(Array.ConvertAll(Parameters, estimate => estimate.Name));
            foreach (var estimate in shown.Select(place => Parameters[place]))
            {
                var best = Figures.Significant(estimate.AtBestPoint, Digits);
                var mean = Figures.Rounded(estimate.Mean, estimate.Sd);
                yield return [estimate.Name, best, mean, Figures.Rounded(estimate.Sd, estimate.Sd)];
            }
            if (shown.Length < Parameters.Length)
                yield return [$"... and {Figures.Count(Parameters.Length - shown.Length)} more", "", "", ""];
        }
    }

    /// <summary>Null for a run that has draws, or whose checkpoint says nothing of its warm-up.</summary>
    public static Provisional? Of(RunReader run)
    {
        if (run.Checkpoint is not { WarmUp: { } status, Iterations: 0 })
            return null;
        string[] names = (status.BestPoint ?? status.Means) is { } values ? [.. SampledNames(run, values.Length)] : [];
        var listing = new Listing(names, run.Checkpoint.Outline, hasGenerated: false);
        return new(status, [.. listing.Places.Select(i => new ProvisionalEstimate(
            names[i], At(status.BestPoint, i), At(status.Means, i), At(status.Sds, i)))]);

        static double At(double[]? values, int i) => i < values?.Length ? values[i] : double.NaN;
    }

    public static string LogDensityText(WarmUpStatus status) => Figures.Significant(status.BestLogDensity, Digits);

    // The parameters of a state-space model that --set holds fixed are not sampled.
    static IEnumerable<string> SampledNames(RunReader run, int count)
    {
        var all = run.Checkpoint.ModelParameters;
        if (all.Length == count || run.ModelBundle() is not { } bundle)
            return all;
        return all.Except(ModelSource.FromBytes(bundle).Sets.Keys);
    }
}
