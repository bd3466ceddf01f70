using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>Every point that the search has evaluated, as one importance sample for any temperature.</summary>
sealed class PooledDraws(SearchState state, Layout layout, ReferenceLaw reference)
{
    // Among the elite, the importance weights together count for this much of the highest points.
    const double ImportanceShare = 0.3;

    public Rows Points => state.Points;

    /// <summary>The weights for a tempered posterior, in which each round counts by its effective size.</summary>
    /// <param name="beta">The inverse temperature.</param>
    /// <param name="evenTop">So many of the largest weights are made equal, so that a few cannot outweigh all the rest.</param>
    [MethodImpl(AggressiveOptimization)]
    public Weights At(double beta, int evenTop)
    {
        var weights = new Weights(Points.Count);
        var logs = reference.LogWeights(Points, layout, beta).AsSpan();
        var first = 0;
        foreach (var end in state.RoundEnds)
        {
            var round = logs[first..end];
            var logShare = Scalar.Log(weights.Set(round).Ess / round.Length);
            foreach (ref var log in round)
                log += logShare;
            first = end;
        }

        var cap = Ranks.Largest(logs, evenTop);
        foreach (ref var log in logs)
            log = Math.Min(log, cap);
        return weights.Set(logs);
    }

    /// <summary>The latest round's estimate of the log evidence.</summary>
    public double LatestLogEvidence()
    {
        var logWeights = reference.LogWeights(Points, layout, 1)[state.RoundEnds[^2]..];
        return new Weights(logWeights.Length).Set(logWeights).LogMean;
    }

    /// <summary>
    /// Weights mostly on the highest points. Until a surrogate fits, these lead to the posterior sooner than importance weights
    /// do, which linger wherever there is much room. The rest keeps a broad mode that is lower than a narrow one.
    /// </summary>
    public Weights OfElite(int count, Weights importance)
    {
        var logDensities = Points[layout.LogDensity].ToArray();
        var level = Ranks.Largest(logDensities, count);
        var eliteWeight = 1.0 / logDensities.Count(log => log >= level);
        var logs = new Rows(1, Points.Count);
        for (var i = 0; i < Points.Count; i++)
            logs[0, i] = ImportanceShare * importance[i] / importance.Sum + (logDensities[i] >= level ? eliteWeight : 0);
        foreach (ref var lanes in logs.Lanes(0))
            lanes = Real.Log(lanes);
        return new Weights(Points.Count).Set(logs[0]);
    }
}
