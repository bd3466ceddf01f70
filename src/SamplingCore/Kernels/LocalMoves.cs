namespace ActorMcmc.SamplingCore;

/// <summary>The ensemble moves that the default sampler adds to each independent step when its proposal fits poorly.</summary>
sealed class LocalMoves(Plan plan, Posterior posterior, Proposal proposal, int firstChain, int chains)
{
    // Mostly the tuned step, and at times much smaller or larger ones, for a posterior whose scale changes from place to place.
    static readonly double[] Scales = [1, 1, 0.25, 1, 1, 3, 1, 0.05];

    readonly Layout layout = plan.Layout;
    readonly Rows logProposal = new(1, chains);
    readonly Ensemble ensemble = new(
        plan with { Seed = new Streams(plan.Seed).Child(Purpose.Local, 0).Seed, Tries = Ensemble.LocalTries, Variant = "centre" },
        posterior, firstChain, chains);

    public async ValueTask Move(Rows state, long iteration)
    {
        await ensemble.Begin(state);
        for (var step = iteration * plan.LocalSteps; step < (iteration + 1) * plan.LocalSteps; step++)
        {
            ensemble.Scale = Scales[step % Scales.Length];
            await ensemble.Move(state, step, null);
        }
        posterior.Derive(state);
        proposal.LogDensity(state, layout.Position, logProposal.Lanes(0));
        for (var c = 0; c < chains; c++)
            state[layout.LogWeight, c] = state[layout.LogDensity, c] - logProposal[0, c];
    }
}
