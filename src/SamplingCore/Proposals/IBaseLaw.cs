using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>A normalised law that can be drawn from, and so can stand at the hot end of a tempering.</summary>
interface IBaseLaw
{
    /// <summary>Draws the positions at consecutive addresses into the rows from firstRow on.</summary>
    void Draw(Streams streams, long first, Rows points, int firstRow);

    /// <summary>
    /// Writes the log density of the positions into one row, and its gradient from another on, if that is given.
    /// </summary>
    void LogDensity(Rows points, int firstRow, int resultRow, int? gradientRow);
}
