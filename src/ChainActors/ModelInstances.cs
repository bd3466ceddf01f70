using System.Collections.Concurrent;
using System.Diagnostics;
using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>
/// One run's instances of its model on one node: one for each slot, made when the slot is first used. The slot's chain
/// actor and evaluator share it, so an external model starts one process a thread.
/// </summary>
sealed class ModelInstances(LoadedModel model) : IDisposable
{
    // Long enough for a model to notice a cancellation between two points, and too short to hold up a stop.
    static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(500);

    readonly ConcurrentDictionary<int, SlotInstance> instances = new();
    readonly CancellationTokenSource closing = new();

    public Answer Do(WorkRequest request)
    {
        var instance = instances.GetOrAdd(request.Slot, _ => new());
        try
        {
            lock (instance.Gate)
            {
                closing.Token.ThrowIfCancellationRequested();
                instance.Worker ??= model.NewWorker();
                var start = Stopwatch.GetTimestamp();

                // Work that holds a slot needs no evaluators, and is done when the call returns.
                var outcome = instance.Worker.Do(request.Work, null!, closing.Token).AsTask().GetAwaiter().GetResult();
                return new(request.Ticket, outcome, Seconds: Stopwatch.GetElapsedTime(start).TotalSeconds);
            }
        }
        catch (Exception error)
        {
            return closing.IsCancellationRequested ? new(request.Ticket) : new(request.Ticket, Error: Explained(error));
        }
        finally
        {
            if (closing.IsCancellationRequested)
                instance.Release(TimeSpan.Zero);
        }
    }

    /// <summary>Gives any failure of work the type that tells users what went wrong.</summary>
    public static Exception Explained(Exception error) => error is RunException or InputException
        ? error
        : new RunException($"A worker failed with {error.GetType().Name}: {error.Message}", error);

    /// <summary>Cancels the work in hand. An instance that is deep in an evaluation is disposed of when that ends.</summary>
    public void Dispose()
    {
        closing.Cancel();
        var start = Stopwatch.GetTimestamp();
        foreach (var instance in instances.Values)
            instance.Release(TimeSpan.FromTicks(Math.Max(0, (Grace - Stopwatch.GetElapsedTime(start)).Ticks)));
    }

    sealed class SlotInstance
    {
        public Lock Gate { get; } = new();

        public Worker? Worker { get; set; }

        public void Release(TimeSpan wait)
        {
            if (!Gate.TryEnter(wait))
                return;
            try
            {
                Worker?.Dispose();
            }
            catch (Exception error)
            {
                Log.Warning("The model threw while it was disposed of: {Cause}", error.Message);
            }
            finally
            {
                Worker = null;
                Gate.Exit();
            }
        }
    }
}
