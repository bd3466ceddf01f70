using System.Collections.Concurrent;
using System.Diagnostics;

namespace ActorMcmc.ChainActors;

/// <summary>
/// One run's instances of its model in one process: one for each slot, made when the slot is first used. The slot's chain
/// actor and evaluator share it, so an external model starts one process a thread.
/// </summary>
sealed class ModelInstances : IDisposable
{
    // Long enough for a model to notice a cancellation between two points, and too short to hold up a stop.
    static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(500);

    readonly ConcurrentDictionary<int, SlotInstance> instances = new();
    readonly CancellationTokenSource closing = new();
    readonly LoadedModel model;
    readonly Timer looking;

    public ModelInstances(LoadedModel model, CallWatch watch)
    {
        this.model = model;
        looking = new(_ => Look(watch), null, CallWatch.Interval, CallWatch.Interval);
    }

    public Answer Do(WorkRequest request)
    {
        var instance = instances.GetOrAdd(request.Slot, _ => new());
        try
        {
            return instance.Use(request.Ticket, NewWorker, worker =>
            {
                closing.Token.ThrowIfCancellationRequested();
                var start = Stopwatch.GetTimestamp();

                // Work that holds a slot needs no evaluators, and is done when the call returns.
                var outcome = worker.Do(request.Work, null!, closing.Token).AsTask().GetAwaiter().GetResult();
                return new(request.Ticket, outcome, Seconds: Stopwatch.GetElapsedTime(start).TotalSeconds)
                {
                    ModelTime = worker.Target.TakeTime(),
                };
            });
        }
        catch (Exception error)
        {
            return closing.IsCancellationRequested ? new(request.Ticket) : new(request.Ticket, Error: Explained(error));
        }
        finally
        {
            if (closing.IsCancellationRequested)
                instance.TryRelease(TimeSpan.Zero);
        }
    }

    /// <summary>Gives any failure of work the type that tells users what went wrong.</summary>
    public static Exception Explained(Exception error) => error is RunException or InputException
        ? error
        : new RunException($"A worker failed with {error.GetType().Name}: {error.Message}", error);

    /// <summary>
    /// Cancels the work in hand, and wakes a model that sleeps or waits. One that computes is disposed of when its call ends.
    /// </summary>
    public void Dispose()
    {
        closing.Cancel();
        looking.Dispose();
        var start = Stopwatch.GetTimestamp();
        foreach (var instance in instances.Values)
            if (!instance.TryRelease(TimeSpan.FromTicks(Math.Max(0, (Grace - Stopwatch.GetElapsedTime(start)).Ticks))))
                instance.Interrupt();
    }

    Worker NewWorker()
    {
        closing.Token.ThrowIfCancellationRequested();
        var worker = model.NewWorker();
        worker.Target.Clock = () => (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;
        return worker;
    }

    void Look(CallWatch watch)
    {
        lock (watch)
            watch.Look(instances.Values.Select(instance => instance.Activity).OfType<(Target, long?)>());
    }
}
