using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Orbits are followed for eight chains at a time, whatever the vector width. A table of so few columns has no gaps between its
/// rows, so a run of rows is one span, in which vector v of row r lies at r * Parts + v.
/// </summary>
static class Pack
{
    public const int Size = Rows.Widest;

    /// <summary>The vectors in a row.</summary>
    public static int Parts => Size / Real.Lanes;
}
