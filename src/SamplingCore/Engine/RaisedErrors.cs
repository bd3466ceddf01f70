using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Decides when a program's arithmetic errors stop the run. Each rejects its point, since a search reaches values at which any
/// formula breaks down. Errors that cut off a part of the posterior, though, are a fault in the model.
/// </summary>
sealed class RaisedErrors(Plan plan, IWorkers workers, CancellationToken cancellation)
{
    // Candidates follow the posterior, but for a thin share that lies far out in its tails. A costly model's surrogate
    // also learns to keep away from a region that fails, so only about a tenth as many candidates fall there.
    const double ShareOfTails = 0.01, ShareOfTailsIfCostly = 0.001;

    // No fitted proposal puts this share of its candidates past an edge at which the density has died away.
    const double ShareThatAlwaysStops = 0.1;

    // So many could pass either share by chance, early in a run.
    const int AlwaysAllowed = 2;

    // A model that has failed at this many points and answered at none is not worth a whole search.
    const int MaxBeforeAnyDensity = 256;

    // Over this many halvings of the way to an edge, even a density that vanishes as a square root falls by these nats.
    const int Halvings = 14;
    const double MinFallToNothing = 4;

    // Another edge may yet be a cliff, so one is looked at whenever the errors have grown this much.
    const int GrowthBetweenLooks = 8;

    long errorsAtLastLook;

    /// <summary>For a search that has found no positive density yet.</summary>
    /// <exception cref="RunException">The model seems to fail everywhere.</exception>
    public static void CheckSearch(Effort effort)
    {
        if (effort.Errors is { Count: >= MaxBeforeAnyDensity } errors)
            throw new RunException(errors.First);
    }

    /// <param name="errors">Those since the warm-up.</param>
    /// <param name="evaluations">The evaluations since then.</param>
    /// <param name="failed">A point that has just failed; null under orbits, which keep none.</param>
    /// <param name="chain">A chain's state.</param>
    /// <exception cref="RunException">The model fails where the posterior is.</exception>
    public async ValueTask CheckSampling(Faults errors, long evaluations, double[]? failed, double[] chain)
    {
        var share = (double)(errors.Count - AlwaysAllowed) / evaluations;
        if (share <= (plan.IsCostly ? ShareOfTailsIfCostly : ShareOfTails))
            return;
        if (share <= ShareThatAlwaysStops && failed is not null)
        {
            if (errors.Count < GrowthBetweenLooks * errorsAtLastLook)
                return;
            errorsAtLastLook = errors.Count;
            if (await FallsToNothing(chain[..plan.ValueCount], failed))
                return;
        }
        throw new RunException(
            Invariant($"The model failed at {errors.Count:N0} of {evaluations:N0} points in or beside the posterior.\n")
            + errors.First);
    }

    // Bisects the way to the edge of the region that fails. No draw depends on these evaluations, and they are not counted.
    async ValueTask<bool> FallsToNothing(double[] inside, double[] outside)
    {
        var nearest = await LogDensity(inside);
        var highest = nearest;
        for (var i = 0; i < Halvings && highest - nearest < MinFallToNothing; i++)
        {
            double[] middle = [.. inside.Select((x, d) => Halfway(x, outside[d], plan.KindOf(d)))];
            var found = await LogDensity(middle);
            if (double.IsNaN(found))
                outside = middle;
            else
                (inside, nearest, highest) = (middle, found, Math.Max(highest, found));
        }
        return highest - nearest >= MinFallToNothing;
    }

    static double Halfway(double from, double to, ParameterKind kind) =>
        kind == ParameterKind.Integer ? Math.Round((from + to) / 2) : (from + to) / 2;

    // With the declared priors; NaN where the model fails.
    async ValueTask<double> LogDensity(double[] point)
    {
        var inputs = new Rows(point.Length, 1);
        inputs.SetColumn(0, point);
        var answer = (Evaluated)await workers.Do(new EvaluateWork(new(), inputs), cancellation);
        return answer.Effort.NaNs > 0 ? double.NaN : answer.Outputs[0, 0] + new DeclaredPriors(plan.Parameters).LogDensity(point);
    }
}
