namespace ActorMcmc.SamplingCore;

/// <summary>A kernel whose proposal depends on the state. Its estimator is the mean of the states.</summary>
abstract class WalkKernel(Plan plan, Posterior posterior, int firstChain, int chains) : Kernel(plan, posterior, firstChain, chains)
{
    public override int StateHeight => Layout.WalkHeight;

    protected Walk Walk { get; } = new(plan.Walk!, posterior);

    public override async ValueTask Begin(Rows state)
    {
        if (Plan.Walk!.Langevin)
            await Walk.Evaluate(state, 0);
        else
            Walk.SetCentres(state);
    }

    public override async ValueTask<int> Step(Rows state, long iteration, CellSums? cellSums)
    {
        var moves = await Move(state, iteration, cellSums);
        if (cellSums is not null)
        {
            Posterior.Derive(state);
            cellSums.AddStates(state);
        }
        return moves;
    }

    public abstract ValueTask<int> Move(Rows state, long iteration, CellSums? cellSums);
}
