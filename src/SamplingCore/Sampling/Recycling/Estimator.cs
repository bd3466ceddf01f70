namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What is averaged. <see cref="SetEstimator"/> does the sums. Stored runs hold these by name.</summary>
enum Estimator
{
    /// <summary>The states.</summary>
    Plain,

    /// <summary>Every candidate and the state, each by its chance of being the next state under Barker's rule.</summary>
    Recycled,

    /// <summary>The candidates of the accepted set, by their weights, as in GMS.</summary>
    Group,

    /// <summary>Every candidate by its weight.</summary>
    Importance,
}
