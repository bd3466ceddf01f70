using Serilog;
using Serilog.Events;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Decides which piece goes to which slot, and what to do when an answer is late, doubled or lost. Work is a pure function,
/// so every fault has the one cure of doing it again. It knows no actor, and no clock but the one it is given.
/// </summary>
sealed class Scheduler(Func<double> clock)
{
    /// <summary>A piece that this many nodes died with is taken for the cause, and fails its run.</summary>
    public const int MaxLosses = 3;

    // A piece is late after this many times its expected duration, but not within the least time.
    const double LateFactor = 4, MinLateSeconds = 0.5, UntimedLateSeconds = 10;

    readonly List<SlotPool> pools = [];
    readonly List<Backlog> backlogs = [];
    readonly Dictionary<long, Assignment> assignments = [];
    readonly List<Piece> suspects = [];

    // From a random start, so that an answer meant for an earlier coordinator matches nothing.
    long tickets = Random.Shared.NextInt64(1L << 62);

    public int Queued => backlogs.Sum(backlog => backlog.Count);

    public IEnumerable<Job> Jobs => backlogs.Select(backlog => backlog.Job);

    public long Evaluations { get; private set; }

    public long Pieces { get; private set; }

    public long Retries { get; private set; }

    public void Add(SlotPool pool)
    {
        pools.Add(pool);
        Fill();
    }

    public void Add(Piece piece)
    {
        if (BacklogOf(piece.Job) is null)
            backlogs.Add(new(piece.Job));
        BacklogOf(piece.Job)!.Add(piece);
        Fill();
    }

    public void Receive(Answer answer)
    {
        if (!assignments.TryGetValue(answer.Ticket, out var assignment))
            return;
        var (piece, pool) = (assignment.Piece, assignment.Pool);
        Release(assignment);
        piece.Job.CpuSeconds += answer.CpuSeconds;
        if (answer is { Outcome: null, Error: null })
        {
            pool.IsSilent |= !piece.IsSettled;
            Repeat(assignment, "was dropped by");
        }
        else if (!piece.IsSettled)
        {
            if (answer.Outcome is { } outcome)
                Count(assignment, outcome, answer.Seconds);

            // Whoever waits may go on in this thread, so the slot gets its next piece first.
            suspects.Remove(piece);
            Fill();
            piece.Settle(answer.Outcome, answer.Error);
            return;
        }
        Fill();
    }

    /// <summary>Gives a node's pieces to the others.</summary>
    public void Remove(SlotPool pool, bool died)
    {
        pools.Remove(pool);
        pool.IsSilent = true;
        foreach (var assignment in assignments.Values.Where(held => held.Pool == pool).OrderBy(held => held.Ticket).ToList())
        {
            var piece = assignment.Piece;
            Release(assignment);
            piece.Losses += died ? 1 : 0;
            if (piece.Losses < MaxLosses)
                Repeat(assignment, "was lost with");
            else if (!piece.IsSettled)
                piece.Settle(null, new RunException(Invariant($"{MaxLosses} nodes in turn died on the same piece of work: the model probably crashes its process.")));
        }
        Fill();
    }

    /// <summary>Gives idle slots a second copy of each piece that is late, or is on a silent node.</summary>
    public void Hedge()
    {
        Fill();

        // Two copies at most, and none after a loss: the piece may be what kills its nodes.
        foreach (var late in assignments.Values.Where(held => held.Piece is { IsSettled: false, Copies: 1, Losses: 0 } && IsLate(held)).OrderBy(held => held.Ticket).ToList())
        {
            if (MostIdlePool(except: late.Pool) is not { } pool)
                continue;
            Retried(late, "is late on");
            Issue(late.Piece, pool, pool.NextSlot);
        }
    }

    /// <summary>Cancels a job's pieces. Slots that hold one stay taken until they answer.</summary>
    public void Close(Job job)
    {
        if (BacklogOf(job) is not { } backlog)
            return;
        backlogs.Remove(backlog);
        backlog.CancelAll();
        foreach (var piece in new List<Assignment>(assignments.Values).ConvertAll(held => held.Piece).Concat(suspects))
            if (piece.Job == job && !piece.IsSettled)
                piece.Settle(null, null);
        Fill();
    }

    void Fill()
    {
        // Pieces that were lost twice are tried one at a time, and their runs wait, so that a third loss blames the right run.
        suspects.RemoveAll(piece => piece.IsSettled);
        if (suspects is [{ Copies: 0 } suspect, ..] && MostIdlePool() is { } idle)
            Issue(suspect, idle, idle.NextSlot);

        while (LeastServedBacklog() is { } backlog && MostIdlePool() is { } pool)
        {
            var piece = backlog.Take(pool, pool.NextSlot);
            if (piece.IsSettled)
                continue;
            if (backlog.LastAssignmentOf(piece) is { } last && last.Pool.IdleShare >= pool.IdleShare / 2 && last.Pool.IsIdle(last.Slot))
                Issue(piece, last.Pool, last.Slot);
            else
                Issue(piece, pool, pool.NextSlot);
        }
    }

    // Jobs get equal numbers of slots, however long their pieces take.
    Backlog? LeastServedBacklog()
    {
        Backlog? best = null;
        foreach (var backlog in backlogs)
            if (backlog.Count > 0 && !(backlog.InFlight >= best?.InFlight) && !suspects.Exists(piece => piece.Job == backlog.Job))
                best = backlog;
        return best;
    }

    SlotPool? MostIdlePool(SlotPool? except = null)
    {
        SlotPool? best = null;
        foreach (var pool in pools)
            if (pool != except && pool.IdleShare > (best?.IdleShare ?? 0))
                best = pool;
        return best;
    }

    Backlog? BacklogOf(Job job) => backlogs.Find(backlog => backlog.Job == job);

    bool IsLate(Assignment held)
    {
        var expected = held.Piece.Work.Cost * held.Piece.Job.SecondsPerEvaluation;
        return held.Pool.IsSilent || clock() - held.Since > (double.IsNaN(expected) ? UntimedLateSeconds : Math.Max(MinLateSeconds, LateFactor * expected));
    }

    void Issue(Piece piece, SlotPool pool, int slot)
    {
        var (assignment, backlog) = (new Assignment(++tickets, piece, pool, slot, clock()), BacklogOf(piece.Job)!);
        assignments[tickets] = assignment;
        piece.Copies++;
        backlog.InFlight++;
        backlog.Remember(assignment);

        // Among equally needy jobs, the one served last goes to the back.
        backlogs.Remove(backlog);
        backlogs.Add(backlog);
        pool.Give(assignment);
    }

    void Release(Assignment assignment)
    {
        assignments.Remove(assignment.Ticket);
        assignment.Pool.Free(assignment.Slot);
        assignment.Piece.Copies--;
        BacklogOf(assignment.Piece.Job)?.InFlight -= 1;
    }

    void Repeat(Assignment failed, string how)
    {
        if (failed.Piece is not { IsSettled: false, Copies: 0 } piece)
            return;
        Retried(failed, how);
        if (piece.Losses < MaxLosses - 1)
            BacklogOf(piece.Job)!.Repeat(piece);
        else if (!suspects.Contains(piece))
            suspects.Add(piece);
    }

    void Retried(Assignment assignment, string how)
    {
        (Retries, assignment.Pool.Recoveries) = (Retries + 1, assignment.Pool.Recoveries + 1);
        Log.Write(assignment.Piece.Losses > 0 ? LogEventLevel.Information : LogEventLevel.Debug,
            "Block {Block} of run {Run:l} {How:l} {Worker:l}, and is issued again", assignment.Piece.Block, assignment.Piece.Job.Id, how, assignment.Pool.Id);
    }

    void Count(Assignment assignment, Outcome outcome, double seconds)
    {
        assignment.Piece.Job.Timer.Add(assignment.Piece.Work.Cost, seconds);
        assignment.Pool.Evaluations += outcome.Effort.Evaluations;
        (Evaluations, Pieces) = (Evaluations + outcome.Effort.Evaluations, Pieces + 1);
    }
}
