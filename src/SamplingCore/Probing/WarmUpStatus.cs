namespace ActorMcmc.SamplingCore.Probing;

/// <summary>
/// What a warm-up knows so far. Its arrays have an entry for each sampled parameter, on the parameter's own scale.
/// </summary>
/// <param name="Stage">What it is doing, in a few words.</param>
/// <param name="BestLogDensity">The largest log density that the model has given; -infinity while none is finite.</param>
/// <param name="BestPoint">Where it gave that.</param>
/// <param name="EvaluationsLeft">The most evaluations that the warm-up may still make, if it has a budget.</param>
/// <param name="Means">Provisional means, once there are weighted points to take them from. No check stands behind them.</param>
/// <param name="Sds">Provisional standard deviations.</param>
sealed record WarmUpStatus(
    string Stage, double BestLogDensity, double[]? BestPoint, long? EvaluationsLeft, double[]? Means, double[]? Sds)
{
    public static WarmUpStatus Starting { get; } = new("starting", double.NegativeInfinity, null, null, null, null);
}
