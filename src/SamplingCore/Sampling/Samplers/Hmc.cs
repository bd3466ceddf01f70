using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// HMC, Hamiltonian Monte Carlo. A chain is given a random momentum, and its orbit is followed by leapfrog steps. The points at
/// the orbit's two ends are a set of tries (<see cref="OrbitTries"/>), and an orbit that the step is too coarse for is followed
/// again with a shorter one (<see cref="OrbitRetries"/>).
/// </summary>
sealed class Hmc : Sampler
{
    /// <summary>The proposal that fixes the step and the length, in place of learning them.</summary>
    public const string GivenProposal = "leapfrog";

    /// <summary>The warm-up's chains: enough to learn from in few iterations, and to spare some for a search for modes.</summary>
    public const int TuningChains = 4 * Pack.Size;

    const int DefaultSteps = 16;

    // Chains that start as copies of the warm-up's need to part from each other. From anywhere else they must find the posterior.
    const long WarmupOfCopies = 32, WarmupFromAnywhere = 200;

    public static Hmc Instance { get; } = new();

    public override string Name => "hmc";

    public override int DefaultChains => 2 * Pack.Size;

    public override int DefaultTries => 8;

    public override Estimator BestEstimator => Estimator.Recycled;

    public override string KernelName => "Orbits";

    public override string AdviceOnSeparateModes => ", which orbits cannot cross. The sampler pt can.";

    public override Kernel NewKernel(KernelContext context) => new OrbitKernel(context);

    public override long EvaluationsPerIteration(Plan plan) => (long)plan.Chains * BatchesPerIteration(plan);

    public override int BatchesPerIteration(Plan plan) => (int)Math.Ceiling(OrbitKernel.MeanShareOfLength * plan.Orbit!.Steps);

    public override int ChainsToFillLanes(Plan plan) => Pack.Size;

    public override long DefaultWarmup(Plan plan)
    {
        if (!plan.Unconstrained)
            return WarmupFromAnywhere;
        return plan.Chains > TuningChains ? WarmupOfCopies : 0;
    }

    // Too long a step reaches points of any magnitude, so a NaN there is no fault of the model. It counts as a divergence.
    public override Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor)
    {
        if (proposal.Name is not ("auto" or GivenProposal))
            throw new InputException($"hmc follows orbits, so its proposal is auto or {GivenProposal}, not {proposal.Name}.");
        var steps = proposal.Whole("steps", DefaultSteps, 1, OrbitShape.MaxSteps);
        return plan with
        {
            Orbit = new(Step: 1, Length: steps, Metric.Diagonal(factor.Values)),
            Query = plan.Query with { Gradient = true, IsProbe = true },
        };
    }

    public override void Check(Plan plan, Target target)
    {
        if (target.WhyNoGradient is { } reason)
            throw new InputException($"hmc needs the gradient of the log density. {reason}");
    }
}
