using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>One instance of a model, which one request at a time may use.</summary>
sealed class SlotInstance
{
    readonly Lock gate = new();
    volatile Worker? worker;
    volatile bool wasInterrupted;
    Thread? user;
    long ticket;

    /// <summary>The model, and the ticket of the request that is using it; null if there is no model yet.</summary>
    public (Target Target, long? Ticket)? Activity => worker is { } made ? (made.Target, user is null ? null : ticket) : null;

    public Answer Use(long requestTicket, Func<Worker> make, Func<Worker, Answer> use)
    {
        lock (gate)
        {
            worker ??= make();
            ticket = requestTicket;
            Volatile.Write(ref user, Thread.CurrentThread);
            try
            {
                return use(worker);
            }
            finally
            {
                if (Interlocked.Exchange(ref user, null) is null)
                    AbsorbInterruption();
            }
        }
    }

    /// <summary>Ends a sleep or a wait in the model's code. A program or a server needs none, as it heeds cancellation.</summary>
    public void Interrupt()
    {
        if (worker?.Target is BatchTarget || Interlocked.Exchange(ref user, null) is not { } thread)
            return;
        thread.Interrupt();
        wasInterrupted = true;
    }

    /// <summary>Disposes of the model, unless it stays in use for this long.</summary>
    public bool TryRelease(TimeSpan wait)
    {
        if (!gate.TryEnter(wait))
            return false;
        try
        {
            worker?.Dispose();
        }
        catch (Exception error)
        {
            Log.Warning("The model threw while it was disposed of: {Cause}", error.Message);
        }
        finally
        {
            worker = null;
            gate.Exit();
        }
        return true;
    }

    // If the model never waited, the interruption is still to come, and would strike whatever this thread does next.
    void AbsorbInterruption()
    {
        while (!wasInterrupted)
            Thread.Yield();
        try
        {
            Thread.Sleep(0);
        }
        catch (ThreadInterruptedException)
        {
            // That was it.
        }
    }
}
