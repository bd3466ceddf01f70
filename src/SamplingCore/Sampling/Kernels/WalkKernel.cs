using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>A kernel whose proposal depends on the state. Its estimator is the mean of the states.</summary>
abstract class WalkKernel(KernelContext context) : Kernel(context)
{
    public override int StateHeight => Layout.WalkHeight;

    protected Walk Walk { get; } = new(context.Plan.Walk!, context.Posterior);

    public override async ValueTask Begin(Rows state)
    {
        if (Plan.Walk!.Langevin)
            await Walk.Evaluate(state, 0);
        else
            Walk.SetCentres(state);
    }

    public override async ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums)
    {
        Facts.Begin(state);
        await Move(state, iteration, sums);
        if (sums is not null)
        {
            Posterior.Derive(state);
            sums.AddStates(state);
        }
        return Facts;
    }

    /// <summary>Proposes and tests, and notes in <see cref="Kernel.Facts"/> which chains moved.</summary>
    public abstract ValueTask Move(Rows state, long iteration, CellSums? sums);
}
