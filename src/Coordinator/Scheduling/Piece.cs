namespace ActorMcmc.Coordinator;

/// <summary>Work that someone is waiting for. It may be issued many times; the first answer wins.</summary>
sealed class Piece
{
    // After a stop, evaluations under way get this long to finish. It is too short to hold up the stop.
    static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(500);

    readonly TaskCompletionSource<Outcome> result = new();
    readonly CancellationToken cancellation;
    readonly CancellationTokenRegistration registration;

    public Piece(Job job, Work work, CancellationToken cancellation)
    {
        Job = job;
        Work = work;
        this.cancellation = cancellation;
        registration = cancellation.UnsafeRegister(static piece => _ = ((Piece)piece!).Cancel(), this);
    }

    public Job Job { get; }

    public Work Work { get; }

    public Task<Outcome> Result => result.Task;

    public bool IsSettled { get => field || Result.IsCompleted; private set; }

    /// <summary>The slots that have it in hand.</summary>
    public int Copies { get; set; }

    /// <summary>Whether any slot has had it.</summary>
    public bool WasIssued { get; set; }

    /// <summary>The nodes that died with it in hand.</summary>
    public int Losses { get; set; }

    /// <summary>The first iteration or address that it covers, by which logs name it.</summary>
    public long Block => Work switch { AdvanceWork advance => advance.From, WeighWork weigh => weigh.First, _ => 0 };

    /// <summary>
    /// Hands over the outcome or the error; with neither, the piece is cancelled. An error after a stop counts as none, since
    /// the signal that stopped the run may have ended the model's program too.
    /// </summary>
    public void Settle(Outcome? outcome, Exception? error)
    {
        IsSettled = true;
        registration.Unregister();
        if (Job.Coordinator.ContinuesInPlace)
            Deliver();
        else
            ComputeThreads.Start(Deliver);

        void Deliver()
        {
            if (outcome is not null)
                result.TrySetResult(outcome);
            else if (error is not null && !cancellation.IsCancellationRequested)
                result.TrySetException(error);
            else
                result.TrySetCanceled();
        }
    }

    async Task Cancel()
    {
        if (WasIssued && Work.IsKept)
            await Task.Delay(Grace, CancellationToken.None);
        result.TrySetCanceled(cancellation);
    }
}

/// <summary>A piece in a slot's hands since a time in seconds.</summary>
sealed record Assignment(long Ticket, Piece Piece, SlotPool Pool, int Slot, double Since);
