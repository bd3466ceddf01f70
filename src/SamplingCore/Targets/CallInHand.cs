using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>The call of the model that a <see cref="Target"/> is in, as another thread sees it.</summary>
/// <param name="Number">The points that the instance was given before it, which tells one call from the next.</param>
/// <param name="Query">What is asked.</param>
/// <param name="Batch">The target's inputs. They hold the call's points only for as long as it lasts.</param>
/// <param name="First">The column of its first point.</param>
/// <param name="Count">Its points.</param>
sealed record CallInHand(long Number, Query Query, Rows Batch, int First, int Count);
