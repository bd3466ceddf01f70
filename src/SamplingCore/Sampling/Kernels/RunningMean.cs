using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The adaptation of the paper's experiments: each chain's proposal is centred on its start, and from a given iteration
/// on the mean of its outputs so far. The state's weight is recomputed after each change; I-MTM2's Z is kept, as in the paper.
/// </summary>
/// <remarks>The centres are in the state's centre rows, and the sums of the outputs from firstRow on.</remarks>
sealed class RunningMean(Plan plan, Proposal proposal, int firstRow)
{
    readonly Layout layout = plan.Layout;
    readonly double[] given = plan.Proposal![0].Mean;
    readonly Rows shifted = new(plan.Dimension + 1);

    public int EndRow => firstRow + layout.Dimension;

    public void Begin(Rows state)
    {
        for (var d = 0; d < layout.Dimension; d++)
            state[layout.Position + d].CopyTo(state[layout.Centre + d]);
    }

    /// <summary>Moves candidates drawn round the given mean to their chains' centres.</summary>
    public void Shift(Rows tile, Rows state)
    {
        for (var d = 0; d < layout.Dimension; d++)
            for (var c = 0; c < state.Count; c++)
                foreach (ref var position in tile[layout.Position + d].Slice(c * plan.Tries, plan.Tries))
                    position += state[layout.Centre + d, c] - given[d];
    }

    public void Update(Rows state, long iteration, SetEstimator estimator)
    {
        shifted.Resize(state.Count);
        for (var d = 0; d < layout.Dimension; d++)
        {
            for (var c = 0; c < state.Count; c++)
            {
                state[firstRow + d, c] += estimator.Output(state, d, c);
                if (iteration + 1 >= plan.AdaptFrom)
                    state[layout.Centre + d, c] = state[firstRow + d, c] / (iteration + 1);
                shifted[d, c] = state[layout.Position + d, c] - state[layout.Centre + d, c] + given[d];
            }
        }
        proposal.LogDensity(shifted, 0, shifted.Lanes(layout.Dimension));
        for (var c = 0; c < state.Count; c++)
            state[layout.LogWeight, c] = state[layout.LogDensity, c] - shifted[layout.Dimension, c];
    }
}
