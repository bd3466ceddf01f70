namespace ActorMcmc.Coordinator;

/// <summary>
/// A node's threads, and the pieces that hold them. Each piece has a slot, which names an instance of its model.
/// </summary>
sealed class SlotPool
{
    readonly List<int> idleSlots = [];
    readonly List<Assignment?> bySlot = [];
    readonly Action<Assignment> send;
    int heldThreads;

    public SlotPool(string id, int threads, Action<Assignment> send)
    {
        Id = id;
        Threads = threads;
        Place = new(this);
        this.send = send;
    }

    public string Id { get; }

    public int Threads { get; }

    /// <summary>Its entry among the <see cref="IdlePools"/>.</summary>
    public LinkedListNode<SlotPool> Place { get; }

    public IEnumerable<Assignment> Assignments => bySlot.OfType<Assignment>();

    /// <summary>
    /// A node that has missed its heartbeats gets no more work until it is heard from. The scheduler sets this.
    /// </summary>
    public bool IsSilent { get; set; }

    public long Evaluations { get; set; }

    /// <summary>Its pieces that had to be issued again.</summary>
    public long Recoveries { get; set; }

    /// <summary>The threads of pieces that are held up by a slow point.</summary>
    public int StalledThreads { get; set; }

    /// <summary>
    /// The pieces that a distant node holds beyond its threads, so that a thread has its next one while the last one's answer is
    /// on its way. The scheduler sets this.
    /// </summary>
    public int Reserve { get; set; }

    /// <summary>The threads that could take work, and the places in the reserve.</summary>
    public int IdleThreads => IsSilent ? 0 : Math.Max(0, Threads + Reserve - heldThreads);

    /// <summary>The threads that could take work if the stalled ones are counted as idle.</summary>
    public int LendableThreads => IsSilent ? 0 : Math.Max(0, Threads - RunningThreads + StalledThreads);

    // What a job holds beyond the node's threads is a reserve, which waits.
    int RunningThreads => heldThreads <= Threads
        ? heldThreads
        : Assignments.GroupBy(each => each.Piece.Job).Sum(ofJob => Math.Min(Threads, ofJob.Sum(each => each.Width)));

    /// <summary>The slot that was freed last, so that threads beyond the need never get an instance of the model.</summary>
    public int NextSlot => idleSlots.Count > 0 ? idleSlots[^1] : bySlot.Count;

    public bool IsIdle(int slot) => IdleThreads > 0 && idleSlots.Contains(slot);

    public void Give(Assignment assignment)
    {
        if (assignment.Slot == bySlot.Count)
            bySlot.Add(null);
        else
            idleSlots.RemoveAt(idleSlots.LastIndexOf(assignment.Slot));
        heldThreads += assignment.Width;
        bySlot[assignment.Slot] = assignment;
        send(assignment);
    }

    public void Free(Assignment assignment)
    {
        idleSlots.Add(assignment.Slot);
        heldThreads -= assignment.Width;
        bySlot[assignment.Slot] = null;
    }
}
