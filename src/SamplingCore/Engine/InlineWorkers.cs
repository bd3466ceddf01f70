using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Does a run's work on the calling thread: for a replicate inside an actor, and as the bare loop that actors are measured
/// against.
/// </summary>
sealed class InlineWorkers(Worker worker) : IWorkers
{
    public int Slots => 1;

    public double SecondsPerEvaluation => 0;

    public double SecondsPerMessage => 0;

    /// <summary>Makes a whole run, or the rest of one. Draws beyond the sketch are dropped.</summary>
    public static Checkpoint Sample(
        SamplerOptions options, Worker worker, Checkpoint? from = null, CancellationToken cancellation = default)
    {
        var run = new Run(options, worker, new InlineWorkers(worker), from);
        run.Execute(() => default, cancellation).GetAwaiter().GetResult();
        return run.Snapshot().Checkpoint;
    }

    public Task<Outcome> Do(Work work, CancellationToken cancellation) => worker.Do(work, this, cancellation).AsTask();
}
