using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Whoever takes work off a caller's hands.</summary>
interface IEvaluators
{
    /// <summary>
    /// Queues work, first come first served, and repeats it as often as faults require. Any thread may call this.
    /// After a cancellation the task ends soon, perhaps with its outcome.
    /// </summary>
    /// <exception cref="RunException">The model failed.</exception>
    Task<Outcome> Do(Work work, CancellationToken cancellation);
}

/// <summary>
/// Whoever does a run's work: actors, or the calling thread. The figures size the pieces, and may change at any
/// time. No draw and no sum depends on them.
/// </summary>
interface IWorkers : IEvaluators
{
    /// <summary>How many pieces of work can run at once.</summary>
    int Slots { get; }

    /// <summary>A worker's recent time for each unit of <see cref="Work.Cost"/>; NaN until some work is done.</summary>
    double SecondsPerEvaluation { get; }

    /// <summary>That time in its two parts, leaving out each slot's first piece; null until there is another.</summary>
    CallCost? CallCost => null;

    /// <summary>What it costs to send a piece of work and get its answer; 0 when the caller's thread does it.</summary>
    double SecondsPerMessage { get; }

    /// <summary>Null unless the slots are on a cluster's nodes.</summary>
    ClusterShape? Cluster => null;

    /// <summary>What the model has taken of their work so far; null if they do not time it.</summary>
    ModelTime? ModelTime => null;

    /// <summary>The cores that the run's own arithmetic may use, in the process that holds the run.</summary>
    int Cores => 1;

    /// <summary>
    /// Starts an action on a thread that carries no mailbox and no heartbeat. Without actors, that is the caller's.
    /// </summary>
    void StartComputing(Action action) => action();
}
