using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Decides which piece goes to which slot, and what to do when an answer is late, doubled or lost. Work is a pure function,
/// so every fault has the one cure of doing it again. It knows no actor, and no clock but the one it is given. What it does for
/// a piece does not grow with the number of nodes.
/// </summary>
sealed class Scheduler(Func<double> clock)
{
    // A piece is late after this many times its expected duration, but not within the time that a collection may pause a node.
    const double LateFactor = 4, MinLateSeconds = 0.5;

    // For a job's first pieces, which may wait for the model to be sent and compiled.
    const double UntimedLateSeconds = 10;

    // A slice goes back to the slot that has its kernels, unless that node has less than this share of the idlest's idle threads.
    const double MinShareOfIdlest = 0.5;

    readonly IdlePools idle = new();
    readonly HashSet<SlotPool> stalledPools = [];
    readonly List<Backlog> backlogs = [];
    readonly Dictionary<long, Assignment> assignments = [];

    // From a random start, so that an answer meant for an earlier coordinator matches nothing.
    long tickets = Random.Shared.NextInt64(1L << 62);

    public int Queued => backlogs.Sum(backlog => backlog.Count);

    public IEnumerable<Job> Jobs => backlogs.Select(backlog => backlog.Job);

    public long Evaluations { get; private set; }

    public long Pieces { get; private set; }

    public long Retries { get; private set; }

    public void Add(SlotPool pool)
    {
        idle.Refile(pool);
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
        var isDropped = answer is { Outcome: null, Error: null };

        // A node that drops work is leaving, or its model's process has died. It gets no more before its next heartbeat.
        assignment.Pool.IsSilent |= isDropped && !piece.IsSettled;
        Release(assignment);
        piece.Job.CpuSeconds += answer.CpuSeconds;
        piece.Job.ModelTime += answer.ModelTime;
        if (isDropped)
            Repeat(assignment, "was dropped by");
        if (isDropped || piece.IsSettled)
        {
            Fill();
            return;
        }
        if (answer.Outcome is { } outcome)
            Count(assignment, outcome, answer.Seconds);

        // Whoever waits may go on in this thread, so the slot gets its next piece first.
        piece.IsSettled = true;
        Fill();
        piece.Settle(answer.Outcome, answer.Error);
    }

    /// <summary>
    /// Silent nodes get no work, and their pieces go to the front of the queue until they are heard from again.
    /// </summary>
    public void Silence(IReadOnlyCollection<SlotPool> pools)
    {
        foreach (var pool in pools)
            SetSilent(pool, true);
        foreach (var assignment in OldestFirst(pools.SelectMany(pool => pool.Assignments)))
            Repeat(assignment, "is not heard of from");
        Fill();
    }

    public void HeardFrom(SlotPool pool)
    {
        if (!pool.IsSilent)
            return;
        SetSilent(pool, false);
        Fill();
    }

    public void SetReserve(SlotPool pool, int pieces)
    {
        if (pool.Reserve == pieces)
            return;
        pool.Reserve = pieces;
        idle.Refile(pool);
        Fill();
    }

    /// <summary>Gives a node's pieces to the others.</summary>
    public void Remove(SlotPool pool)
    {
        SetSilent(pool, true);
        foreach (var assignment in OldestFirst(pool.Assignments))
        {
            Release(assignment);
            Repeat(assignment, "was lost with");
        }
        backlogs.ForEach(backlog => backlog.Forget(pool));
        Fill();
    }

    /// <summary>
    /// Lends a piece's threads to other jobs, so that a model which hangs on every thread holds up only its own.
    /// </summary>
    public void MarkStalled(long ticket)
    {
        if (assignments.GetValueOrDefault(ticket) is not { IsStalled: false } assignment)
            return;
        assignment.IsStalled = true;
        CountStalled(assignment, assignment.Width);
        Fill();
    }

    /// <summary>Gives idle slots a second copy of each piece that is late.</summary>
    public void Hedge()
    {
        if (idle.Idlest() is null)
            return;
        var now = clock();
        foreach (var late in OldestFirst(assignments.Values.Where(held => IsLate(held, now))))
        {
            if (idle.Idlest(except: late.Pool) is not { } pool)
                continue;
            late.Piece.Failure = (late.Pool, "is late on");
            Issue(late.Piece, pool, pool.NextSlot, pool.IdleThreads);
        }
    }

    /// <summary>Cancels a job's pieces. Slots that hold one stay taken until they answer.</summary>
    public void Close(Job job)
    {
        if (BacklogOf(job) is not { } backlog)
            return;
        backlogs.Remove(backlog);
        backlog.CancelAll();
        foreach (var piece in new List<Assignment>(assignments.Values).ConvertAll(held => held.Piece))
            if (piece.Job == job && !piece.IsSettled)
                piece.Settle(null, null);
        Fill();
    }

    static List<Assignment> OldestFirst(IEnumerable<Assignment> held) => [.. held.OrderBy(assignment => assignment.Ticket)];

    // Two copies at most, since the piece may be what hangs.
    static bool IsLate(Assignment held, double now)
    {
        if (now - held.Since <= MinLateSeconds || held.Piece is not { Copy.EarlierCopy: null, IsSettled: false } piece)
            return false;
        var expected = piece.Job.ExpectedSeconds(piece.Work) / held.Width;
        return now - held.Since > (double.IsNaN(expected) ? UntimedLateSeconds : LateFactor * expected);
    }

    void SetSilent(SlotPool pool, bool isSilent)
    {
        pool.IsSilent = isSilent;
        idle.Refile(pool);
    }

    void Fill()
    {
        while (idle.Idlest() is { } pool && LeastServedBacklog(mayBeStalled: true) is { } backlog)
        {
            var piece = backlog.Take(pool, pool.NextSlot);
            if (!piece.NeedsSlot)
                continue;
            var minIdle = MinShareOfIdlest * pool.IdleThreads;
            if (backlog.LastAssignmentOf(piece) is { } last && last.Pool.IdleThreads >= minIdle && last.Pool.IsIdle(last.Slot))
                Issue(piece, last.Pool, last.Slot, last.Pool.IdleThreads);
            else
                Issue(piece, pool, pool.NextSlot, pool.IdleThreads);
        }
        while (stalledPools.Count > 0 && LeastServedBacklog(mayBeStalled: false) is { } borrower && Lender() is { } pool)
        {
            if (borrower.Take(pool, pool.NextSlot) is { NeedsSlot: true } piece)
                Issue(piece, pool, pool.NextSlot, pool.LendableThreads);
        }
    }

    SlotPool? Lender() => stalledPools.FirstOrDefault(pool => pool.LendableThreads > 0);

    // Jobs get equal numbers of threads, however long their pieces take.
    Backlog? LeastServedBacklog(bool mayBeStalled)
    {
        Backlog? best = null;
        foreach (var backlog in backlogs)
            if (backlog.Count > 0 && !(backlog.Threads >= best?.Threads) && (mayBeStalled || backlog.StalledThreads == 0))
                best = backlog;
        return best;
    }

    Backlog? BacklogOf(Job job)
    {
        foreach (var backlog in backlogs)
            if (backlog.Job == job)
                return backlog;
        return null;
    }

    void Issue(Piece piece, SlotPool pool, int slot, int room)
    {
        var assignment = new Assignment(++tickets, piece, pool, slot, Math.Min(piece.Work.Width, room), clock());
        var backlog = BacklogOf(piece.Job)!;
        CountRetry(piece);
        assignments[tickets] = assignment;
        piece.AddCopy(assignment);
        backlog.Threads += assignment.Width;
        backlog.Remember(assignment);

        // Among equally needy jobs, the one served last goes to the back.
        backlogs.Remove(backlog);
        backlogs.Add(backlog);
        pool.Give(assignment);
        idle.Refile(pool);
    }

    void Release(Assignment assignment)
    {
        assignments.Remove(assignment.Ticket);
        assignment.Pool.Free(assignment);
        idle.Refile(assignment.Pool);
        assignment.Piece.RemoveCopy(assignment);
        BacklogOf(assignment.Piece.Job)?.Threads -= assignment.Width;
        if (assignment.IsStalled)
            CountStalled(assignment, -assignment.Width);
    }

    void CountStalled(Assignment assignment, int threads)
    {
        BacklogOf(assignment.Piece.Job)?.StalledThreads += threads;
        assignment.Pool.StalledThreads += threads;
        if (assignment.Pool.StalledThreads > 0)
            stalledPools.Add(assignment.Pool);
        else
            stalledPools.Remove(assignment.Pool);
    }

    void Repeat(Assignment failed, string how)
    {
        if (!failed.Piece.NeedsSlot)
            return;
        failed.Piece.Failure = (failed.Pool, how);
        BacklogOf(failed.Piece.Job)!.Repeat(failed.Piece);
    }

    void CountRetry(Piece piece)
    {
        if (piece.Failure is not var (pool, how))
            return;
        Retries++;
        pool.Recoveries++;
        const string Template = "Block {Block} of run {Run:l} {How:l} {Worker:l}, and is issued again";
        Log.Debug(Template, piece.Block, piece.Job.Id, how, pool.Id);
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
