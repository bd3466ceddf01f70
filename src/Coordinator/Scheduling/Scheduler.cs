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

    // A piece is late after this many times its expected duration, but not within the time that a collection may pause a node.
    const double LateFactor = 4, MinLateSeconds = 0.5;

    // For a job's first pieces, which may wait for the model to be sent and compiled.
    const double UntimedLateSeconds = 10;

    // A slice goes back to the slot that has its kernels, unless that node is less than this share as idle as the idlest.
    const double MinRelativeIdleShare = 0.5;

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
        var piece = assignment.Piece;
        Release(assignment);
        piece.Job.CpuSeconds += answer.CpuSeconds;
        if (answer is { Outcome: null, Error: null })
        {
            assignment.Pool.IsSilent |= !piece.IsSettled;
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
                piece.Settle(null, CrashesNodes());
        }
        Fill();
    }

    /// <summary>Gives idle slots a second copy of each piece that is late, or is on a silent node.</summary>
    public void Hedge()
    {
        Fill();

        // Two copies at most, and none after a loss: the piece may be what kills its nodes.
        var singles = assignments.Values.Where(held => held.Piece is { IsSettled: false, Copies: 1, Losses: 0 });
        foreach (var late in singles.Where(IsLate).OrderBy(held => held.Ticket).ToList())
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

    static RunException CrashesNodes() =>
        new(Invariant($"{MaxLosses} nodes in turn died on the same piece of work: the model probably crashes its process."));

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
            var minIdleShare = MinRelativeIdleShare * pool.IdleShare;
            if (backlog.LastAssignmentOf(piece) is { } last && last.Pool.IdleShare >= minIdleShare && last.Pool.IsIdle(last.Slot))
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
        var expected = held.Piece.Job.ExpectedSeconds(held.Piece.Work);
        var allowed = double.IsNaN(expected) ? UntimedLateSeconds : Math.Max(MinLateSeconds, LateFactor * expected);
        return held.Pool.IsSilent || clock() - held.Since > allowed;
    }

    void Issue(Piece piece, SlotPool pool, int slot)
    {
        var assignment = new Assignment(++tickets, piece, pool, slot, clock());
        var backlog = BacklogOf(piece.Job)!;
        assignments[tickets] = assignment;
        piece.Copies++;
        piece.WasIssued = true;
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
        var (_, piece, pool, _, _) = assignment;
        Retries++;
        pool.Recoveries++;
        var level = piece.Losses > 0 ? LogEventLevel.Information : LogEventLevel.Debug;
        const string Template = "Block {Block} of run {Run:l} {How:l} {Worker:l}, and is issued again";
        Log.Write(level, Template, piece.Block, piece.Job.Id, how, pool.Id);
    }

    void Count(Assignment assignment, Outcome outcome, double seconds)
    {
        var piece = assignment.Piece;
        if (piece.Work.Cost > 0)
            piece.Job.Time(piece.Work, seconds, isFirstInSlot: BacklogOf(piece.Job)!.MarkUsed(assignment));
        assignment.Pool.Evaluations += outcome.Effort.Evaluations;
        Evaluations += outcome.Effort.Evaluations;
        Pieces++;
    }
}
