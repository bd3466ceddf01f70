namespace ActorMcmc.SamplingCore;

/// <summary>
/// Metropolis-Hastings. With a Langevin proposal it is MALA. When the density is a particle filter's estimate it is PMMH,
/// or PMH if no parameter is free: a rejection keeps the old parameters, path and estimate, which is never made again.
/// </summary>
sealed class Metropolis(Plan plan, Posterior posterior, int firstChain, int chains) : WalkKernel(plan, posterior, firstChain, chains)
{
    readonly Rows proposed = new(plan.Layout.WalkHeight), logRatios = new(1, chains);
    readonly Weights estimates = new(chains);

    public override async ValueTask<int> Move(Rows state, long iteration, CellSums? cellSums)
    {
        Walk.Draw(Streams, Purpose.Candidate, Address(iteration), state, proposed);
        await Walk.Evaluate(proposed, Address(iteration));
        if (Layout.Dimension == 0)
            cellSums?.AddEvidence(estimates.Set(proposed[Layout.LogDensity]));
        return Test(state, iteration);
    }

    [MethodImpl(AggressiveOptimization)]
    int Test(Rows state, long iteration)
    {
        for (var v = 0; v < state.Vectors; v++)
            logRatios.At(0, v) = proposed.At(Layout.LogDensity, v) - state.At(Layout.LogDensity, v)
                + (Walk.LogDensity(state, proposed, v) - Walk.LogDensity(proposed, state, v));
        DrawUniforms(iteration);
        return Accept(logRatios, proposed, state);
    }
}
