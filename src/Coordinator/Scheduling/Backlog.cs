namespace ActorMcmc.Coordinator;

/// <summary>
/// One job's waiting pieces. Repeats go first; then chains, which everything else waits for; then the rest in order.
/// </summary>
sealed class Backlog(Job job)
{
    readonly List<Piece> chains = [];
    readonly Queue<Piece> repeats = new(), others = new();
    readonly Dictionary<int, Assignment> lastAssignments = [];
    readonly Dictionary<SlotPool, bool[]> usedSlots = [];

    public Job Job => job;

    /// <summary>Those that its pieces hold.</summary>
    public int Threads { get; set; }

    /// <summary>Those of them that are held up by a slow point.</summary>
    public int StalledThreads { get; set; }

    public int Count => repeats.Count + chains.Count + others.Count;

    public void Add(Piece piece)
    {
        if (piece.Work is AdvanceWork)
            chains.Add(piece);
        else
            others.Enqueue(piece);
    }

    public void Repeat(Piece piece) => repeats.Enqueue(piece);

    /// <summary>
    /// Takes the next piece for a slot. A slot prefers the slices that it had before, whose kernels it still holds.
    /// </summary>
    public Piece Take(SlotPool pool, int slot)
    {
        if (repeats.TryDequeue(out var repeat))
            return repeat;
        if (chains.Count == 0)
            return others.Dequeue();
        var index = Math.Max(0, chains.FindIndex(IsNewOrWasHere));
        var taken = chains[index];
        chains.RemoveAt(index);
        return taken;

        bool IsNewOrWasHere(Piece piece) => LastAssignmentOf(piece) is not { } last || (last.Pool == pool && last.Slot == slot);
    }

    /// <summary>Where the piece's slice was last advanced.</summary>
    public Assignment? LastAssignmentOf(Piece piece) =>
        piece.Work is AdvanceWork advance ? lastAssignments.GetValueOrDefault(advance.Slice) : null;

    public void Remember(Assignment assignment)
    {
        if (assignment.Piece.Work is AdvanceWork advance)
            lastAssignments[advance.Slice] = assignment;
    }

    /// <summary>Notes that a slot has evaluated the model, and says whether that was its first time.</summary>
    public bool MarkUsed(Assignment assignment)
    {
        var (pool, slot) = (assignment.Pool, assignment.Slot);
        if (!usedSlots.TryGetValue(pool, out var used) || slot >= used.Length)
        {
            Array.Resize(ref used, Math.Max(pool.Threads, slot + 1));
            usedSlots[pool] = used;
        }
        var isFirst = !used[slot];
        used[slot] = true;
        return isFirst;
    }

    public void Forget(SlotPool pool) => usedSlots.Remove(pool);

    public void CancelAll()
    {
        foreach (var piece in (Piece[])[.. repeats, .. chains, .. others])
            piece.Settle(null, null);
    }
}
