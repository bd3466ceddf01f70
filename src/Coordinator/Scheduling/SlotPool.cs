namespace ActorMcmc.Coordinator;

/// <summary>A node's slots, each of which holds one piece at a time.</summary>
sealed class SlotPool
{
    readonly List<int> idle = [];
    readonly Action<Assignment> send;

    public SlotPool(string id, int threads, Action<Assignment> send)
    {
        Id = id;
        Threads = threads;
        this.send = send;
        for (var slot = threads - 1; slot >= 0; slot--)
            idle.Add(slot);
    }

    public string Id { get; }

    public int Threads { get; }

    /// <summary>A node that has missed its heartbeats gets no more work until it is heard from.</summary>
    public bool IsSilent { get; set; }

    public long Evaluations { get; set; }

    /// <summary>Its pieces that had to be issued again.</summary>
    public long Recoveries { get; set; }

    /// <summary>The share of its slots that could take work.</summary>
    public double IdleShare => IsSilent || idle.Count == 0 ? 0 : (double)idle.Count / Threads;

    /// <summary>The slot that was freed last, so that threads beyond the need never get an instance of the model.</summary>
    public int NextSlot => idle[^1];

    public bool IsIdle(int slot) => !IsSilent && idle.Contains(slot);

    public void Give(Assignment assignment)
    {
        idle.RemoveAt(idle.LastIndexOf(assignment.Slot));
        send(assignment);
    }

    public void Free(int slot) => idle.Add(slot);
}
