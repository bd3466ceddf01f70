namespace ActorMcmc.Coordinator;

/// <summary>A piece in a slot's hands.</summary>
sealed class Assignment(long ticket, Piece piece, SlotPool pool, int slot, int width, double since)
{
    public long Ticket => ticket;

    public Piece Piece => piece;

    public SlotPool Pool => pool;

    public int Slot => slot;

    /// <summary>The threads that it holds.</summary>
    public int Width => width;

    /// <summary>The scheduler's seconds.</summary>
    public double Since => since;

    /// <summary>Another slot that has the same piece. Few have one, so a piece keeps no list.</summary>
    public Assignment? EarlierCopy { get; set; }

    /// <summary>Whether its node has said that a slow point holds it up.</summary>
    public bool IsStalled { get; set; }
}
