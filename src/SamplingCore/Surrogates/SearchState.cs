namespace ActorMcmc.SamplingCore;

/// <summary>
/// Where a costly model's search stands between two batches. It is stored in the checkpoint, and never changed.
/// </summary>
sealed record SearchState;
