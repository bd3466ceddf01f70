namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What one call of a model takes: a fixed time, and a time for each point in it.</summary>
/// <param name="SecondsPerCall">0 until the two are told apart.</param>
/// <param name="SecondsPerPoint">Above 0.</param>
/// <param name="MaxPoints">The largest call that was timed lately. Far beyond it the figures are a guess.</param>
/// <param name="IsSeparated">Whether calls of different sizes have told the two costs apart.</param>
sealed record CallCost(double SecondsPerCall, double SecondsPerPoint, double MaxPoints, bool IsSeparated)
{
    /// <summary>The time for each evaluation, in calls of this many points.</summary>
    public double SecondsPerEvaluation(double points) => SecondsPerPoint + SecondsPerCall / points;
}
