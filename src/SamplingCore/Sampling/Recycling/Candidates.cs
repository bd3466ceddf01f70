using System.Collections.Concurrent;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>Draws independent candidates by their addresses, and gives them importance weights.</summary>
sealed class Candidates(Plan plan, Posterior posterior)
{
    readonly Layout layout = plan.Layout;
    readonly IProposal proposal = plan.Surrogate is null
        ? new Proposal(MixtureOf(plan), plan.Warps, SetUniforms.For(plan, posterior.Target))
        : new SurrogateProposal(plan.Surrogate, posterior.Transform, SetUniforms.For(plan, posterior.Target));

    /// <summary>
    /// Gives points that chains stand at their log weights. Any random numbers come from consecutive addresses.
    /// </summary>
    public void WeighStates(Rows state, long first)
    {
        var streams = new Streams(plan.Seed).Child(Purpose.Start, 0);
        proposal.LogDensityOfStates(streams, first, state, layout.Position, state.Lanes(layout.LogWeight));
        for (var c = 0; c < state.Count; c++)
            state[layout.LogWeight, c] = state[layout.LogDensity, c] - state[layout.LogWeight, c];
    }

    /// <summary>Draws the positions, and leaves the log proposal density in the weights' row for <see cref="Weigh"/>.</summary>
    public void Draw(Streams streams, long first, Rows tile) =>
        proposal.Draw(streams, first, tile, layout.Position, tile.Lanes(layout.LogWeight));

    public async ValueTask Weigh(Rows tile, long first)
    {
        await posterior.Evaluate(tile, first);
        Divide(tile, layout);
    }

    /// <summary>Rebuilds candidates that were weighed in another process.</summary>
    public void Redraw(long first, ReadOnlySpan<double> logWeights, Rows tile)
    {
        Draw(new(plan.Seed), first, tile.Resize(logWeights.Length));
        posterior.Locate(tile);
        var logProposals = tile[layout.LogWeight];
        var logDensities = tile[layout.LogDensity];
        for (var i = 0; i < logWeights.Length; i++)
            logDensities[i] = logWeights[i] + logProposals[i];
        logWeights.CopyTo(logProposals);
    }

    /// <summary>
    /// Computes the derived quantities. A candidate of weight 0 is first put out of bounds, so that the model does not see it.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Derive(Rows tile)
    {
        if (layout.Quantities == layout.Values || plan.UsesFilter)
            return;
        for (var v = 0; v < tile.Vectors; v++)
            tile.At(0, v) = Real.Select(tile.At(layout.LogWeight, v) > double.NegativeInfinity, tile.At(0, v), double.NaN);
        posterior.Derive(tile);
    }

    /// <summary>Turns the log proposal densities in the weights' row into log weights.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Divide(Rows tile, Layout layout)
    {
        Span<Real> logs = tile.Lanes(layout.LogWeight), densities = tile.Lanes(layout.LogDensity);
        for (var v = 0; v < logs.Length; v++)
        {
            var logWeight = densities[v] - logs[v];
            logs[v] = Real.Select(logWeight < double.PositiveInfinity, logWeight, double.NegativeInfinity);
        }
    }

    static Component[] MixtureOf(Plan plan) => plan.Widening is { } factor
        ? Array.ConvertAll(plan.Proposal!, component => component.WithTails(component.Degrees, factor))
        : plan.Proposal!;
}

/// <summary>
/// Weighed candidates that an evaluator lends to the chain actors of its own process, in tiles of whole cycles.
/// </summary>
sealed class CandidateTiles(Rows[] tiles, int perTile, Layout layout, ConcurrentQueue<Rows> pool)
{
    int returned;

    /// <summary>The tile and column of the candidate at an offset from the first.</summary>
    public (Rows Tile, int Column) Find(long offset) => (tiles[offset / perTile], (int)(offset % perTile));

    public double[] LogWeights()
    {
        var all = new double[(tiles.Length - 1) * perTile + tiles[^1].Count];
        for (var tile = 0; tile < tiles.Length; tile++)
            tiles[tile][layout.LogWeight].CopyTo(all.AsSpan(tile * perTile));
        return all;
    }

    /// <summary>
    /// Gives the memory back. A duplicate request may still be reading it, but that request's answer is dropped.
    /// </summary>
    public void Return()
    {
        if (Interlocked.Exchange(ref returned, 1) == 0)
            Array.ForEach(tiles, pool.Enqueue);
    }
}
