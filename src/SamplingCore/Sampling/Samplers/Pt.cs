using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// PT, parallel tempering. Each chain is a ladder of laws that lead from the reference to the posterior, and whose points swap
/// places. <c>LadderShape</c> describes it, and the warm-up tunes it.
/// </summary>
sealed class Pt : Sampler
{
    // Enough ladders for their spread to give the evidence an error. In many dimensions each has many rungs, and is large.
    const int UsualLadders = 32, LaddersInManyDimensions = 16, ManyDimensions = 24;

    // Before the warm-up has counted them, a ladder is taken to have this many rungs on each leg.
    const int UsualRungs = 8;

    // Ladders that start as copies of the warm-up's need to part from each other.
    const long WarmupFromTuning = 4;

    public static Pt Instance { get; } = new();

    public override string Name => "pt";

    public override int DefaultChains => UsualLadders;

    public override int DefaultTries => 2;

    public override string KernelName => "Ladder";

    public override string AdviceOnSeparateModes => ", which the ladder's restarts have not yet mixed.";

    public static int LaddersFor(int dimension) => dimension > ManyDimensions ? LaddersInManyDimensions : UsualLadders;

    public override Kernel NewKernel(KernelContext context) => new LadderKernel(context);

    public override long EvaluationsPerIteration(Plan plan) => plan.Chains * Ladders.EvaluationsPerCycle(
        plan.Ladder?.Rungs.Length ?? UsualRungs, plan.Ladder?.FittedRungs.Length ?? UsualRungs, plan.Query.Gradient, plan.Tries);

    public override int BatchesPerIteration(Plan plan) => Ladders.BatchesPerCycle(
        plan.Ladder?.Rungs.Length ?? UsualRungs, plan.Ladder?.FittedRungs.Length ?? UsualRungs, plan.Query.Gradient);

    public override int ChainsToFillLanes(Plan plan) => Rows.Widest;

    public override long DefaultWarmup(Plan plan) => WarmupFromTuning;

    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor) => proposal.Name == "auto"
        ? plan
        : throw new InputException($"pt learns the moves of each rung, so its proposal can only be auto, not {proposal.Name}.");
}
