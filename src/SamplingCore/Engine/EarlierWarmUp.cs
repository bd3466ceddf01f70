using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Takes up a run that an earlier release stopped in its warm-up, which asked the model other questions.</summary>
static class EarlierWarmUp
{
    /// <summary>Raise it whenever a change makes the warm-up ask for other points.</summary>
    public const int Design = 4;

    /// <summary>
    /// The checkpoint as this design can go on from it. Its evaluations still count, and its best point is a lead. A costly
    /// model's also teach the surrogate, and orbits go on where they were.
    /// </summary>
    public static Checkpoint Upgraded(Checkpoint stored, Plan draft)
    {
        if (stored.WarmUpDesign == Design || !draft.Unconstrained || stored.Effort.Evaluations == 0)
            return stored;
        var orbits = stored.Orbits is { Phase: not OrbitPhase.Done } ? stored.Orbits : null;
        var spent = stored.Effort with { Evaluations = stored.Effort.Evaluations - (orbits?.Evaluations ?? 0) };
        double[][] best = orbits is null && stored.WarmUp?.BestPoint is { } point ? [point] : [];
        var before = stored.Relearning ?? new(Count: 0, Before: default, WarmupNaNs: 0, Points: []);
        return stored with
        {
            Journal = null,
            Unfinished = null,
            Evaluations = null,
            Orbits = orbits,
            WarmUp = stored.WarmUp is { } status ? status with { EvaluationsLeft = null } : null,
            Relearning = before with
            {
                Before = spent,
                WarmupNaNs = before.WarmupNaNs + spent.NaNs - before.Before.NaNs,
                Points = [.. before.Points, .. best],
                Evaluated = Evaluated(stored.Evaluations, draft.ValueCount) ?? before.Evaluated,
            },
        };
    }

    // Probes may be of any magnitude, and would only harm a fit.
    static Rows? Evaluated(StoredEvaluations? stored, int values)
    {
        var plain = (stored?.Points ?? []).Where(points => points.Query is { Filter: null, IsProbe: false });
        var all = plain.SelectMany(points => points.Inputs.Columns(values).Zip(points.Outputs[0].ToArray())).ToList();
        var table = new Rows(values + 1, all.Count);
        foreach (var (column, (point, answer)) in all.Index())
            table.SetColumn(column, [.. point, answer]);
        return all.Count == 0 ? null : table;
    }
}
