using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>
/// What a run gives its warm-up. Calls of <see cref="Evaluate"/> must not overlap. Under a costly plan they come back on a thread
/// that nobody else waits for, so the warm-up may compute for as long as it needs.
/// </summary>
/// <param name="evaluate">The model.</param>
/// <param name="monitor">Takes the stage and the provisional estimates.</param>
sealed class WarmUpHost(Evaluate evaluate, WarmUpMonitor monitor)
{
    public Evaluate Evaluate => evaluate;

    /// <summary>Null unless the plan is costly.</summary>
    public SendAhead? SendAhead { get; init; }

    public WarmUpMonitor Monitor => monitor;

    /// <summary>What was last saved of the tuning of orbits, if anything.</summary>
    public OrbitProgress? Orbits { get; init; }

    /// <summary>Keeps that for later checkpoints. Its evaluations count in the run's.</summary>
    public Func<OrbitProgress, ValueTask> SaveOrbits { get; init; } = _ => default;

    /// <summary>Has the chain actors take each slice's state through one iteration of a plan.</summary>
    public Func<Plan, long, Rows[], Task<Advanced[]>> Advance { get; init; } = (_, _, _) => throw new NotSupportedException();

    /// <summary>The cores that the warm-up's own arithmetic may use. No draw may depend on it.</summary>
    public Func<int> Threads { get; init; } = () => 1;

    public TaskScheduler Scheduler { get; init; } = TaskScheduler.Default;

    public CancellationToken Cancellation { get; init; }

    /// <summary>
    /// Give these to every parallel loop. They keep it off .NET's thread pool, which carries heartbeats and timers.
    /// </summary>
    public ParallelOptions ParallelOptions =>
        new() { MaxDegreeOfParallelism = Threads(), TaskScheduler = Scheduler, CancellationToken = Cancellation };
}
