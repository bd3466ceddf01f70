namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>The calls of <see cref="Loop"/>s that make a forward pass, and the tables that they read.</summary>
sealed class LoopSchedule
{
    // 256 MB for each thread at the widest vectors. The limit is in slots, so that every machine decides alike.
    const int MaxMemoryLength = 4_000_000;

    // The slot that the last run's terms are added to.
    int sumSlot;

    public LoopSchedule(Statements statements)
    {
        MemoryLength = 2 * statements.SlotCount;
        statements.InOrder(Add);
        if (MemoryLength > MaxMemoryLength)
        {
            throw new UntraceableException(
                Invariant($"A gradient would keep {MemoryLength:N0} intermediate values; the limit is {MaxMemoryLength:N0}."));
        }
    }

    public List<LoopRun> Runs { get; } = [];

    public List<int> Slots { get; } = [];

    public List<long> Constants { get; } = [];

    /// <summary>The slots' values and adjoints, and the saved values.</summary>
    public int MemoryLength { get; private set; }

    [MethodImpl(AggressiveOptimization)]
    void Add(Shape shape, int row, int slot)
    {
        if (!Continues(shape, slot))
        {
            Runs.Add(new(shape, Slots.Count, Constants.Count));
            sumSlot = slot;

            // The header, whose count of statements grows below.
            Slots.AddRange(0, slot, MemoryLength);
        }
        Slots[Runs[^1].FirstSlot]++;
        shape.Slots.CopyVarying(row, Slots);
        shape.Constants.CopyVarying(row, Constants);
        MemoryLength += shape.SavedCount;
    }

    [MethodImpl(AggressiveInlining)]
    bool Continues(Shape shape, int slot) => Runs is [.., var last] && last.Shape == shape
        && (shape.Kind == StatementKind.Assignment || (slot == sumSlot && Slots[last.FirstSlot] < LoopWriter.MaxTerms));
}

/// <summary>Statements of one shape that follow each other, by where their rows start in the tables.</summary>
sealed record LoopRun(Shape Shape, int FirstSlot, int FirstConstant);
