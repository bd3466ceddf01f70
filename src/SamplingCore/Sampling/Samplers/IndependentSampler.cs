using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What a chain knows when it decides on the candidate that it picked from a set.</summary>
/// <param name="Set">The set's weights, relative to the largest.</param>
/// <param name="Pick">The picked candidate.</param>
/// <param name="OwnWeight">The weight of the chain's state, on the same scale.</param>
/// <param name="OwnLogEvidence">The log of the mean weight of the set that the state came from.</param>
readonly record struct SetOffer(Weights Set, int Pick, double OwnWeight, double OwnLogEvidence);

/// <summary>
/// A sampler whose candidates ignore the state. They share the <see cref="IndependentKernel"/>, and differ in its test.
/// </summary>
abstract class IndependentSampler : Sampler
{
    /// <summary>The variant in which the proposal follows each chain's mean, as in the paper's experiments.</summary>
    public const string RunningMeanVariant = "running-mean";

    // Eight vectors of the widest kind: drawing a set has more to set up than a walk's step.
    const int PointsPerStep = 64;

    // Local moves come in batches of a few tries for each chain, so this many chains fill two vectors.
    const int ChainsForLocalMoves = 4;

    // From the warm-up's draws, chains need only part from each other. From anywhere else they must find the posterior.
    const long WarmupFromDraws = 16, WarmupFromAnywhere = 200, WarmupOnPaths = 100;

    // A stored draw costs a whole set, so a costly model gets small sets; and its chains, with a close proposal, part at once.
    const int CostlyChains = 4, CostlyTries = 2;
    const long CostlyWarmupFromDraws = 4;

    const int DefaultDegrees = 5, MaxDegrees = 60;

    /// <summary>The names of all such samplers, for a message.</summary>
    public static string Names => Samplers.Named(sampler => sampler is IndependentSampler);

    protected static string[] FrozenOrRunningMean => ["frozen", RunningMeanVariant + ":from"];

    public override int DefaultChains => 16;

    public override int DefaultTries => 32;

    public override ModelKinds Models => ModelKinds.Static | ModelKinds.StateSpace;

    public override Estimator BestEstimator => Estimator.Recycled;

    public override string KernelName => "IndependentTries";

    /// <summary>Whether the chain moves to the picked candidate, given a uniform number.</summary>
    public abstract bool Accepts(in SetOffer offer, double uniform);

    public override Kernel NewKernel(KernelContext context) => new IndependentKernel(context);

    public override long EvaluationsPerIteration(Plan plan)
    {
        var candidates = Math.Max(1, plan.CandidatesPerCycle / plan.Cycle);
        return candidates + (long)plan.Chains * plan.LocalSteps * LocalMoves.Tries;
    }

    public override int BatchesPerIteration(Plan plan) => 1 + plan.LocalSteps;

    public override int ChainsToFillLanes(Plan plan) => plan.LocalSteps > 0 ? ChainsForLocalMoves : PointsPerStep / plan.Tries;

    public override (int Chains, int Tries) DefaultSize(SamplerOptions options, bool usesFilter) => LearnsForCostlyModel(options)
        ? (CostlyChains, Math.Min(DefaultTries, CostlyTries))
        : (DefaultChains, DefaultTries);

    public override long DefaultWarmup(Plan plan)
    {
        // Under correlated sets the importance estimator may be only a stand-in for the recycled one, and the draws still count.
        var isImportanceSampling = plan.Sets is null ? plan.IsImportanceWeighted : BestEstimator == Estimator.Importance;
        if (plan.AdaptFrom is not null || isImportanceSampling)
            return 0;
        if (plan.SamplesPathOnly)
            return WarmupOnPaths;
        if (!plan.Unconstrained)
            return WarmupFromAnywhere;
        return plan.IsCostly ? CostlyWarmupFromDraws : WarmupFromDraws;
    }

    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor)
    {
        if (proposal.Name is "walk" or "langevin")
        {
            throw new InputException($"{plan.Sampler} needs a proposal that ignores the state: auto, gaussian or student. "
                + $"With {proposal.Name}, use mh, mtm, ensemble or drm.");
        }
        var degrees = proposal.Name == "student" ? (int)proposal.Whole("df", DefaultDegrees, 1, MaxDegrees) : 0;
        return plan with { Proposal = [new(1, proposal.Numbers("mean", 0, plan.Dimension), factor, degrees)] };
    }

    protected static bool LearnsForCostlyModel(SamplerOptions options) =>
        ModelCost.IsCostly(options.ModelCost) && ProposalPlanner.IsLearned(options);
}
