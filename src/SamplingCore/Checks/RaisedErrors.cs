namespace ActorMcmc.SamplingCore;

/// <summary>
/// Decides when a program's arithmetic errors stop the run. Each rejects its point, since a search reaches values at which any
/// formula breaks down. Where the posterior has mass, though, an error is a fault in the model.
/// </summary>
static class RaisedErrors
{
    // Candidates follow the posterior, but for a thin share that lies far out in its tails. A costly model's surrogate
    // also learns to keep away from a region that fails, so only about a tenth as many candidates fall there.
    const double MaxShare = 0.01, MaxShareIfCostly = 0.001;

    // This many could pass that share by chance, early in a run.
    const int AlwaysAllowed = 2;

    // A model that has failed at this many points and answered at none is not worth a whole search.
    const int MaxBeforeAnyDensity = 256;

    /// <summary>For a search that has found no positive density yet.</summary>
    /// <exception cref="RunException">The model seems to fail everywhere.</exception>
    public static void CheckSearch(Effort effort)
    {
        if (effort.Errors is { Count: >= MaxBeforeAnyDensity } errors)
            throw new RunException(errors.First);
    }

    /// <param name="errors">Those since the warm-up.</param>
    /// <param name="evaluations">The evaluations since then.</param>
    /// <param name="isCostly">Whether the model is.</param>
    /// <exception cref="RunException">The model fails where the posterior is.</exception>
    public static void CheckSampling(Faults? errors, long evaluations, bool isCostly)
    {
        if (errors?.Count > AlwaysAllowed + (isCostly ? MaxShareIfCostly : MaxShare) * evaluations)
        {
            throw new RunException(
                Invariant($"The model failed at {errors.Count:N0} of {evaluations:N0} points in or beside the posterior.\n")
                + errors.First);
        }
    }
}
