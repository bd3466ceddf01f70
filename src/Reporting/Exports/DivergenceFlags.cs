namespace ActorMcmc.Reporting;

/// <summary>
/// Reads one chain's stored draws in order. The last number of each is the chain's count of divergences so far.
/// </summary>
sealed class DivergenceFlags
{
    /// <summary>Stan's name for the column.</summary>
    public const string Column = "divergent__";

    double before;

    /// <summary>Whether the chain has diverged since the stored draw before this one.</summary>
    public bool Next(ReadOnlySpan<double> draw)
    {
        var hasGrown = draw[^1] > before;
        before = draw[^1];
        return hasGrown;
    }
}
