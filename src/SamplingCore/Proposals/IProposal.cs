using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// A source of independent candidates. A candidate's log weight is its log density less the number that is given here, which is
/// the proposal's log density or a random stand-in that keeps the weight proper. An instance serves one thread.
/// </summary>
interface IProposal
{
    /// <summary>Draws the positions at consecutive addresses into the rows from firstRow on.</summary>
    void Draw(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities);

    /// <summary>
    /// For points that chains stand at, which were not drawn here. Any random numbers come from consecutive addresses.
    /// </summary>
    void LogDensityOfStates(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities);
}
