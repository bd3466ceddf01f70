namespace ActorMcmc.Coordinator;

/// <summary>
/// One job's waiting pieces. Repeats go first; then chains, which everything else waits for; then the rest in order.
/// </summary>
sealed class Backlog(Job job)
{
    readonly List<Piece> repeats = [], chains = [];
    readonly Queue<Piece> others = new();
    readonly Dictionary<int, Assignment> lastAssignments = [];
    readonly HashSet<(string Pool, int Slot)> usedSlots = [];

    public Job Job => job;

    public int InFlight { get; set; }

    public int Count => repeats.Count + chains.Count + others.Count;

    public void Add(Piece piece)
    {
        if (piece.Work is AdvanceWork)
            chains.Add(piece);
        else
            others.Enqueue(piece);
    }

    public void Repeat(Piece piece) => repeats.Add(piece);

    /// <summary>
    /// Takes the next piece for a slot. A slot prefers the slices that it had before, whose kernels it still holds.
    /// </summary>
    public Piece Take(SlotPool pool, int slot)
    {
        if (repeats.Count + chains.Count == 0)
            return others.Dequeue();
        var from = repeats.Count > 0 ? repeats : chains;
        var index = from == repeats ? 0 : Math.Max(0, chains.FindIndex(IsNewOrWasHere));
        var taken = from[index];
        from.RemoveAt(index);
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
    public bool MarkUsed(Assignment assignment) => usedSlots.Add((assignment.Pool.Id, assignment.Slot));

    public void CancelAll()
    {
        repeats.ForEach(Cancel);
        chains.ForEach(Cancel);
        while (others.TryDequeue(out var piece))
            Cancel(piece);

        static void Cancel(Piece piece) => piece.Settle(null, null);
    }
}
