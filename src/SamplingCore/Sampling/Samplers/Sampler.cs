using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What a sampler can be asked to sample.</summary>
[Flags]
enum ModelKinds
{
    /// <summary>The parameters of a model whose density can be computed.</summary>
    Static = 1,

    /// <summary>The parameters and the hidden path of a state-space model, through a particle filter.</summary>
    StateSpace = 2,

    /// <summary>The hidden path alone, with every parameter fixed.</summary>
    PathOnly = 4,
}

/// <summary>
/// The definition of one sampler: its name, defaults and cost, what it takes, and the kernel that makes its steps.
/// The planner, the warm-up and the scheduler learn of a sampler only through these members.
/// </summary>
abstract class Sampler
{
    /// <summary>The name that users give, and that stored runs hold.</summary>
    public abstract string Name { get; }

    public abstract int DefaultChains { get; }

    /// <summary>1 marks a sampler that can have no more.</summary>
    public virtual int DefaultTries => 1;

    /// <summary>Its forms, as <see cref="KeyValueSetting"/> takes them. The first is the default.</summary>
    public virtual string[] Variants => ["frozen"];

    public virtual ModelKinds Models => ModelKinds.Static;

    /// <summary>The sampler that it becomes when only the path is sampled.</summary>
    public virtual Sampler OnPaths => this;

    /// <summary>For a sampler that needs a state-space model: the one to suggest for a static model.</summary>
    public virtual string StaticCounterpart => "imtm";

    /// <summary>For a sampler that builds its paths without resampling: the one that does the same with it.</summary>
    public virtual string? ResamplingCounterpart => null;

    /// <summary>Whether its filters run with the chain's own path pinned among the particles.</summary>
    public virtual bool PinsPath => false;

    public virtual Estimator BestEstimator => Estimator.Plain;

    /// <summary>
    /// The one estimator that it has, if it has no choice. Otherwise samplers of independent sets have them all.
    /// </summary>
    public virtual Estimator? OnlyEstimator => null;

    public virtual Rule Rule => Rule.LeaveOneOut;

    /// <summary>Whether it can test whole sets, as I-MTM2 does, and so stays exact when a set's tries are correlated.</summary>
    public virtual bool TakesCorrelatedSets => Rule == Rule.Evidence;

    /// <summary>Whether its Sobol sets of one iteration are parts of one net; see <see cref="Plan.DrawnTogether"/>.</summary>
    public virtual bool DealsOutOneNet => false;

    /// <summary>
    /// Whether its warm-up iterations adapt the proposal and count towards the estimate, so that no others are needed.
    /// </summary>
    public virtual bool WarmUpIsSample => false;

    /// <summary>The end of the warning that chains disagree.</summary>
    public virtual string AdviceOnSeparateModes => ", which the default sampler can cross.";

    /// <summary>What a stored plan calls the kernel, for readers of the store.</summary>
    public virtual string KernelName => Name;

    public abstract Kernel NewKernel(KernelContext context);

    /// <summary>The evaluations in an iteration of all chains; the most there can be, where that varies.</summary>
    public virtual long EvaluationsPerIteration(Plan plan) => (long)plan.Chains * plan.Tries;

    /// <summary>The batches that those evaluations come in, each of which waits for the one before.</summary>
    public virtual int BatchesPerIteration(Plan plan) => 1;

    /// <summary>The chains whose points together fill a few vectors, so that a step's fixed costs are shared.</summary>
    public abstract int ChainsToFillLanes(Plan plan);

    /// <summary>The chains and tries of a run whose user gave neither.</summary>
    public virtual (int Chains, int Tries) DefaultSize(SamplerOptions options, bool usesFilter) => (DefaultChains, DefaultTries);

    /// <summary>The iterations that each chain discards, when the user gave no number.</summary>
    public abstract long DefaultWarmup(Plan plan);

    /// <summary>Puts the user's proposal in the plan. A learned one gets a stand-in until the warm-up ends.</summary>
    /// <exception cref="InputException">The sampler does not take this proposal.</exception>
    public abstract Plan WithProposal(Plan plan, KeyValueSetting proposal, Triangle factor);

    /// <summary>Refuses a finished draft that this sampler cannot run.</summary>
    /// <exception cref="InputException">The plan does not suit the sampler or the model.</exception>
    public virtual void Check(Plan plan, Target target) { }

    /// <summary>What every run of this sampler must tell its user.</summary>
    public virtual IEnumerable<string> Warnings => [];

    /// <summary>The user's variant, or the default.</summary>
    public KeyValueSetting VariantOf(SamplerOptions options) =>
        new($"{Name} variant", options.Variant ?? Variants[0].Split(':')[0], Variants);
}
