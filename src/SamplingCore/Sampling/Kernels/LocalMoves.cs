using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The ensemble moves that the default sampler adds to each independent step when its proposal fits poorly.</summary>
sealed class LocalMoves(KernelContext context, Proposal proposal)
{
    /// <summary>The tries in each move. More would lengthen the step by less than they cost.</summary>
    public const int Tries = 4;

    // Mostly the tuned step, and at times much smaller or larger ones, for a posterior whose scale changes from place to place.
    static readonly double[] Scales = [1, 1, 0.25, 1, 1, 3, 1, 0.05];

    readonly Layout layout = context.Plan.Layout;
    readonly int steps = context.Plan.LocalSteps;
    readonly Rows logProposal = new(1, context.Chains);

    readonly EnMcmc.EnsembleKernel ensemble = new(context with
    {
        Plan = PlanFor(context.Plan) with { Seed = new Streams(context.Plan.Seed).Child(Purpose.Local, 0).Seed },
    });

    /// <summary>The plan of a run that made these moves alone.</summary>
    public static Plan PlanFor(Plan plan) =>
        plan with { Sampler = Samplers.Get<EnMcmc>().Name, Variant = EnMcmc.CentreForm, Tries = Tries };

    public async ValueTask Move(Rows state, long iteration)
    {
        await ensemble.Begin(state);
        for (var step = iteration * steps; step < (iteration + 1) * steps; step++)
        {
            ensemble.Scale = Scales[step % Scales.Length];
            await ensemble.Move(state, step, null);
        }

        // The independent step needs the new point's importance weight.
        context.Posterior.Derive(state);
        proposal.LogDensity(state, layout.Position, logProposal.Lanes(0));
        for (var c = 0; c < state.Count; c++)
            state[layout.LogWeight, c] = state[layout.LogDensity, c] - logProposal[0, c];
    }
}
