namespace ActorMcmc.SamplingCore;

/// <summary>
/// Whoever does a run's work: actors, or the calling thread. The three figures size the pieces, and may change at any
/// time. No draw and no sum depends on them.
/// </summary>
interface IWorkers
{
    /// <summary>How many pieces of work can run at once.</summary>
    int Slots { get; }

    /// <summary>A worker's recent time for each unit of <see cref="Work.Cost"/>; NaN until some work is done.</summary>
    double SecondsPerEvaluation { get; }

    /// <summary>What it costs to send a piece of work and get its answer; 0 when the caller's thread does it.</summary>
    double SecondsPerMessage { get; }

    /// <summary>
    /// Queues work, first come first served, and repeats it as often as faults require. Any thread may call this.
    /// </summary>
    /// <exception cref="RunException">The model failed.</exception>
    Task<Outcome> Do(Work work, CancellationToken cancellation);
}
