using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Autodiff;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What a chain weighs an independent set against. Stored runs hold these by name.</summary>
enum Rule
{
    /// <summary>The same set with the state in place of the picked candidate, as in I-MTM.</summary>
    LeaveOneOut,

    /// <summary>The set that the state came from, as in I-MTM2.</summary>
    Evidence,

    /// <summary>The state alone, as in I-EnMCMC.</summary>
    Barker,
}

/// <summary>A run's settings with nothing left to choose. With the model, it fixes every draw.</summary>
sealed record Plan
{
    /// <summary>The <see cref="Edition"/> of a new run.</summary>
    public const int LatestEdition = 1;

    /// <summary>
    /// The rules by which the run stores its draws and stops, which it keeps for life. Those of edition 0 have no energies,
    /// allow a higher R-hat among many quantities, and ask more of a funnel's tails.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Edition { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>The name of the sampler that the user chose.</summary>
    public required string Sampler
    {
        get => Definition.Name;
        init => Definition = Samplers.Find(value);
    }

    /// <summary>For readers of the store. The sampler decides it.</summary>
    public string Kernel => Algorithm.KernelName;

    public Rule Rule { get; init; }

    /// <summary>The form of MTM's weights, of the ensemble, or of delayed rejection.</summary>
    public string? Variant { get; init; }

    public Estimator Estimator { get; init; }

    public required string Recycling { get; init; }

    /// <summary>How a set's candidates are drawn: sobol, or the name of a user's design. Null for random sets.</summary>
    public string? Sets { get; init; }

    public required int Chains { get; init; }

    public required int Tries { get; init; }

    /// <summary>The size of a group: the chains that share candidates with each other.</summary>
    [JsonPropertyName("Team")]
    public required int GroupSize { get; init; }

    /// <summary>The iterations in a cycle of the recycling strategy.</summary>
    public required int Cycle { get; init; }

    /// <summary>If a chain that accepts a set picks its draws from it for a whole cycle: the cycle's length.</summary>
    public int? Picks { get; init; }

    /// <summary>The iterations before the run first looks at its checks, if the warm-up has chosen them.</summary>
    public long? MinIterations { get; init; }

    /// <summary>The sets that a group draws in a cycle.</summary>
    public required int SetsPerCycle { get; init; }

    /// <summary>The chains in a slice, which is what a chain actor advances. It holds whole groups, or part of one.</summary>
    [JsonPropertyName("ChainsPerGroup")]
    public required int ChainsPerSlice { get; init; }

    /// <summary>The parameters that are sampled.</summary>
    public required Parameter[] Parameters
    {
        get;
        init
        {
            field = value;

            // It is counted once, since kernels ask for the layout at every step. A damaged plan may have no parameters.
            Dimension = Transform.DimensionOf(value ?? []);
        }
    }

    /// <summary>Every quantity that is reported: the parameters, then the derived ones or the path.</summary>
    public required string[] Names { get; init; }

    /// <summary>Whether kernels move on the unconstrained scale.</summary>
    public bool Unconstrained { get; init; }

    /// <summary>The unconstrained scale, if the warm-up chose one other than the bounds give.</summary>
    public Axis[]? Axes { get; init; }

    /// <summary>Whether the run saves evaluations of the model, and not its own arithmetic.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCostly { get; init; }

    public required Query Query { get; init; }

    /// <summary>The independent proposal.</summary>
    public Component[]? Proposal { get; init; }

    /// <summary>The factor by which candidates are drawn wider than that. See <see cref="SetsPlanner.Widened"/>.</summary>
    public double? Widening { get; init; }

    /// <summary>The bends in a learned proposal's coordinates.</summary>
    public Warp[]? Warps { get; init; }

    /// <summary>If there is one, the candidates come from it, and the mixture above is only where its annealing starts.</summary>
    public SurrogatePlan? Surrogate { get; init; }

    public WalkShape? Walk { get; init; }

    /// <summary>If there is one, the chains take <see cref="Pcn"/>'s steps of this size, whichever sampler was named.</summary>
    public double? CrankNicolsonStep { get; init; }

    /// <summary>If there is one, those steps are taken round its surrogate, and not round the walk's Gaussian.</summary>
    public StepGuide? Guide { get; init; }

    /// <summary>If there is one, the chains follow orbits, whichever sampler was named.</summary>
    public OrbitShape? Orbit { get; init; }

    /// <summary>If there is one, each chain is such a ladder, whichever sampler was named.</summary>
    public LadderShape? Ladder { get; init; }

    /// <summary>The <see cref="Modelling.PriorFence.Depths"/> beyond which the model is not called, if there are any.</summary>
    public double[]? Fence { get; init; }

    /// <summary>
    /// How far the log evidence may be off through mass that the proposal misses. Null in the runs of earlier releases.
    /// </summary>
    public double? EvidenceDoubt { get; init; }

    /// <summary>What the default sampler chose to do and why, as a sentence for the user.</summary>
    public string? Choice { get; init; }

    /// <summary>The local ensemble moves after each independent step.</summary>
    public int LocalSteps { get; init; }

    /// <summary>The iteration from which the proposal follows the running mean, as in the paper's experiments.</summary>
    public long? AdaptFrom { get; init; }

    /// <summary>Iterations discarded before sampling; whole cycles.</summary>
    public long Warmup { get; init; }

    public int? Thin { get; init; }

    /// <summary>Whether the run keeps the log density at its points, so that it can be reweighted without its model.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool KeepsLogDensities { get; init; }

    /// <summary>A typical value of each quantity. Sums are taken about it, so that variances do not cancel.</summary>
    public double[]? Shift { get; init; }

    /// <summary>How often the run has learned its proposal again and started afresh; null for a run that never may.</summary>
    public int? Relearnings { get; init; }

    /// <summary>The evaluations that gave NaN before the chains' first step.</summary>
    public long WarmupNaNs { get; init; }

    /// <summary>What the planner and the warm-up found that the user should know.</summary>
    public string[]? Warnings { get; init; }

    [JsonIgnore]
    public Sampler Definition { get; private init; } = null!;

    /// <summary>The sampler that makes the steps. On paths alone, several names come to the same one.</summary>
    [JsonIgnore]
    public Sampler Algorithm =>
        Orbit is not null ? Hmc.Instance
        : Ladder is not null ? Pt.Instance
        : CrankNicolsonStep is not null ? Pcn.Instance
        : SamplesPathOnly ? Definition.OnPaths
        : Definition;

    /// <summary>Whether the candidates ignore the state, and so can be shared and have importance weights.</summary>
    [JsonIgnore]
    public bool HasIndependentSets => Algorithm is IndependentSampler;

    /// <summary>Whether the sums are in the unit of the weights, and not a count of terms.</summary>
    [JsonIgnore]
    public bool IsImportanceWeighted => Estimator == Estimator.Importance;

    /// <summary>Whether a chain's output is a whole set, as in GMS, whose address is stored with each draw.</summary>
    [JsonIgnore]
    public bool KeepsAcceptedSet => Estimator == Estimator.Group;

    [JsonIgnore]
    public Transform Transform => TransformWith(Orbit?.Centring);

    /// <summary>The numbers that the model is given at each point. They come first among the <see cref="Names"/>.</summary>
    [JsonIgnore]
    public int ValueCount => Parameters.Length;

    /// <summary>The coordinates of the space in which chains move.</summary>
    [JsonIgnore]
    public int Dimension { get; private init; }

    /// <summary>Whether an evaluation is a particle filter, and the quantities after the values are a hidden path.</summary>
    [JsonIgnore]
    public bool UsesFilter => Query.Filter is not null;

    /// <summary>Whether every parameter of a state-space model is fixed, so that its path alone is sampled.</summary>
    [JsonIgnore]
    public bool SamplesPathOnly => ValueCount == 0;

    [JsonIgnore]
    public Layout Layout => new(ValueCount, Names.Length, Dimension);

    /// <summary>
    /// The numbers in a stored draw: the quantities, and then for GMS the address of the accepted set, or for orbits the energy
    /// and the chain's divergences so far.
    /// </summary>
    [JsonIgnore]
    public int DrawWidth => Names.Length + (KeepsAcceptedSet || Orbit is not null ? 1 : 0) + (KeepsEnergies ? 1 : 0);

    [JsonIgnore]
    public bool KeepsEnergies => Orbit is not null && Edition > 0;

    [JsonIgnore]
    public int Slices => (Chains + ChainsPerSlice - 1) / ChainsPerSlice;

    [JsonIgnore]
    public long CandidatesPerCycle => (long)(Chains / GroupSize) * SetsPerCycle * Tries;

    /// <summary>
    /// The candidates whose uniforms depend on each other. That is one set, unless one Sobol net is dealt out among the sets of
    /// an iteration. Each part of a net is uniform, and a chain sees only one, so the chain stays exact.
    /// </summary>
    [JsonIgnore]
    public int DrawnTogether =>
        Algorithm.DealsOutOneNet && Sets == SetUniforms.Sobol && Cycle == (Picks ?? 1) ? (int)CandidatesPerCycle : Tries;

    /// <summary>Whether candidates can be drawn and weighed from their addresses alone, before the chains reach them.</summary>
    [JsonIgnore]
    public bool CanWeighAhead => HasIndependentSets && AdaptFrom is null && !UsesFilter && LocalSteps == 0;

    /// <summary>Whether evaluators send whole candidates, and not weights alone, because they are dear to draw again.</summary>
    [JsonIgnore]
    public bool SendsPoints => IsCostly || Query.Derived;

    /// <summary>
    /// Evaluations in an iteration of all chains; the most there can be for drm, and the usual number for orbits.
    /// </summary>
    [JsonIgnore]
    public long EvaluationsPerIteration => Algorithm.EvaluationsPerIteration(this) * EvaluationsPerPoint;

    // Without a gradient, a Langevin step takes central differences.
    int EvaluationsPerPoint => Walk is { Langevin: true } && !Query.Gradient ? 1 + 2 * Dimension : 1;

    /// <summary>What the model's trace shows, if the run can know that at little cost.</summary>
    public TraceFacts? FactsOf(Target target) => !IsCostly && target.IsWorthTracing ? target.Facts : null;

    public Transform TransformWith(NormalTerm[]? centring) =>
        new(Parameters, Unconstrained, Axes, wraps: Walk is { Memory: 1 }, centring);

    /// <summary>Each quantity's period, which is 0 unless it is periodic.</summary>
    public double[] Periods() => [.. Names.Select((_, quantity) => CircleOf(quantity)?.Period ?? 0)];

    public ParameterKind KindOf(int quantity) => quantity < ValueCount ? Parameters[quantity].Kind : ParameterKind.Real;

    /// <summary>Null unless the quantity is periodic.</summary>
    public Circle? CircleOf(int quantity) => KindOf(quantity) == ParameterKind.Periodic ? Circle.Of(Parameters[quantity]) : null;

    public (int First, int Count) ChainsOf(int slice)
    {
        var first = slice * ChainsPerSlice;
        return (first, Math.Min(ChainsPerSlice, Chains - first));
    }
}
