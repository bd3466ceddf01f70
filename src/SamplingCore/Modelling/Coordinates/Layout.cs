namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The rows of a table of points. Chains' states and candidates share it, so a move is the copy of one column.</summary>
/// <param name="Values">The first rows: the parameters on their own scale, as the model is given them.</param>
/// <param name="Quantities">Those rows and the next, which hold the derived quantities or the path.</param>
/// <param name="Dimension">The coordinates of the space that kernels move in.</param>
readonly record struct Layout(int Values, int Quantities, int Dimension)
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

    /// <summary>The layout of the warm-up's points, which need no derived quantities or paths.</summary>
    public Layout WithoutDerived => this with { Quantities = Values };
}
