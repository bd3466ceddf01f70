namespace ActorMcmc.SamplingCore;

/// <summary>
/// The rows of a table of points. Chains' states and candidates share it, so a move is the copy of one column.
/// The quantities come first: the parameters on their own scale, then the derived ones or the path.
/// </summary>
readonly record struct Layout(int Dimension, int Quantities)
{
    /// <summary>The first row of the point on the scale that kernels move on.</summary>
    public int Position => Quantities;

    /// <summary>The log density on that scale.</summary>
    public int LogDensity => Quantities + Dimension;

    /// <summary>The log weight that the kernel stores with the point.</summary>
    public int LogWeight => LogDensity + 1;

    /// <summary>The rows that every point has. A kernel may keep its own after them.</summary>
    public int Height => LogDensity + 2;

    /// <summary>For a random walk: the first row of the mean of the proposal made from the point.</summary>
    public int Centre => Height;

    public int WalkHeight => Height + Dimension;
}
