namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// How far the generated values of one checkpoint's draws have come: first their tiles, then their statistics, and last the
/// hash. The store holds it beside them, so that a commit need not write the checkpoint again.
/// </summary>
/// <param name="Iterations">The checkpoint's.</param>
/// <param name="FreshStarts">The checkpoint's.</param>
/// <param name="Tiling">How the values are cut.</param>
sealed record GenerationState(long Iterations, int FreshStarts, Tiling Tiling)
{
    /// <summary>The rows that are stored, which are whole bands.</summary>
    public long DrawsDone { get; init; }

    /// <summary>The columns whose statistics are stored, which are whole tiles.</summary>
    public int ColumnsDone { get; init; }

    /// <summary>Of the draws as they are exported. Null until all else is done, and readers see no value before.</summary>
    public string? DrawsSha256 { get; init; }

    /// <summary>A run that has gone on has other draws.</summary>
    public bool IsFor(Checkpoint run) => run.Iterations == Iterations && run.FreshStarts == FreshStarts;
}
