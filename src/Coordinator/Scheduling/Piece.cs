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

    public bool IsSettled { get => field || (cancellation.IsCancellationRequested && Result.IsCompleted); set; }

    /// <summary>The latest assignment that still has it in hand. That leads to any earlier one.</summary>
    public Assignment? Copy { get; private set; }

    /// <summary>Whether it is still wanted, and no node that can be heard has it in hand.</summary>
    public bool NeedsSlot
    {
        get
        {
            var copy = Copy;
            while (copy is { Pool.IsSilent: true })
                copy = copy.EarlierCopy;
            return copy is null && !IsSettled;
        }
    }

    /// <summary>Whether any slot has had it.</summary>
    public bool WasIssued { get; private set; }

    /// <summary>The node that last failed it, and how, in words for the log.</summary>
    public (SlotPool Pool, string How)? Failure { get; set; }

    /// <summary>The first iteration or address that it covers, by which logs name it.</summary>
    public long Block => Work switch
    {
        AdvanceWork advance => advance.From,
        RehearseWork part => part.From,
        WeighWork weigh => weigh.First,
        _ => 0,
    };

    public void AddCopy(Assignment assignment) => (assignment.EarlierCopy, Copy, WasIssued) = (Copy, assignment, true);

    public void RemoveCopy(Assignment assignment)
    {
        if (Copy == assignment)
            Copy = assignment.EarlierCopy;
        for (var later = Copy; later is not null; later = later.EarlierCopy)
            if (later.EarlierCopy == assignment)
                later.EarlierCopy = assignment.EarlierCopy;
    }

    /// <summary>
    /// Hands over the outcome or the error; with neither, the piece is cancelled. After a stop, an error or a program's NaN
    /// counts as none, since the signal that stopped the run may have reached the program too.
    /// </summary>
    public void Settle(Outcome? outcome, Exception? error)
    {
        IsSettled = true;
        registration.Unregister();
        if (Job.Coordinator.ContinuesInPlace)
            Deliver();
        else
            Job.Deliveries.Start(Deliver);

        void Deliver()
        {
            var isStopped = cancellation.IsCancellationRequested;
            var isSuspect = isStopped && outcome?.Effort.NaNs > 0 && Job.Model is { IsExternal: true };
            if (outcome is not null && !isSuspect)
                result.TrySetResult(outcome);
            else if (error is not null && !isStopped)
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
