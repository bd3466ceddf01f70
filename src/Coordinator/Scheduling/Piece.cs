namespace ActorMcmc.Coordinator;

/// <summary>Work that someone is waiting for. It may be issued many times; the first answer wins.</summary>
sealed class Piece
{
    readonly TaskCompletionSource<Outcome> result = new();
    readonly CancellationTokenRegistration registration;

    public Piece(Job job, Work work, CancellationToken cancellation)
    {
        Job = job;
        Work = work;
        registration = cancellation.UnsafeRegister(Cancel, result);

        static void Cancel(object? result, CancellationToken token) =>
            ((TaskCompletionSource<Outcome>)result!).TrySetCanceled(token);
    }

    public Job Job { get; }

    public Work Work { get; }

    public Task<Outcome> Result => result.Task;

    public bool IsSettled { get => field || Result.IsCompleted; private set; }

    /// <summary>The slots that have it in hand.</summary>
    public int Copies { get; set; }

    /// <summary>The nodes that died with it in hand.</summary>
    public int Losses { get; set; }

    /// <summary>The first iteration or address that it covers, by which logs name it.</summary>
    public long Block => Work switch { AdvanceWork advance => advance.From, WeighWork weigh => weigh.First, _ => 0 };

    /// <summary>Hands over the outcome or the error; with neither, the piece is cancelled.</summary>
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
            else if (error is not null)
                result.TrySetException(error);
            else
                result.TrySetCanceled();
        }
    }
}

/// <summary>A piece in a slot's hands since a time in seconds.</summary>
sealed record Assignment(long Ticket, Piece Piece, SlotPool Pool, int Slot, double Since);
