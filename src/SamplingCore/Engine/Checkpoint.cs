using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Learning;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Why a run ended: it made its iterations, its checks passed, or its budget ran out first.</summary>
enum Ending { None, Iterations, Converged, Budget }

/// <summary>All that is needed to go on with a run, or to summarise it. It is never changed.</summary>
/// <param name="Options">The options, with the seed and the present stopping rule.</param>
/// <param name="ModelParameters">The names of all the model's parameters.</param>
/// <param name="Effort">Every evaluation so far.</param>
/// <param name="WarmupEvaluations">Those made before sampling began.</param>
/// <param name="Journal">While a cheap model's proposal is being learned: its answers so far.</param>
/// <param name="Plan">Null until the proposal is learned.</param>
/// <param name="Sampled">Null until the proposal is learned.</param>
/// <param name="Ending">None while there is work left.</param>
/// <remarks>
/// A warm-up is a function of the model's answers, so it resumes by running again and reading those back. A cheap model's are
/// kept by their order, and a costly one's with their points. Both records are bounded, and dropped when the warm-up ends;
/// batches past the bound are evaluated again on a resume. Chains that tune orbits step on the actors, and so keep their states.
/// A stop keeps every finished piece of a warm-up and the candidates that are weighed ahead, but not the blocks in flight of a
/// sampler whose candidates depend on the state.
/// </remarks>
sealed record Checkpoint(
    SamplerOptions Options,
    string[] ModelParameters,
    Effort Effort,
    long WarmupEvaluations,
    JournalEntry[]? Journal,
    Plan? Plan,
    Sampled? Sampled,
    Ending Ending)
{
    /// <summary>While the proposal is being learned: how far that has come.</summary>
    public WarmUpStatus? WarmUp { get; init; }

    /// <summary>
    /// During the warm-up: the <see cref="EarlierWarmUp.Design"/> that asked for its answers. Null for the first.
    /// </summary>
    public int? WarmUpDesign { get; init; }

    /// <summary>While a costly model's proposal is being learned: its finished evaluations, with their points.</summary>
    public StoredEvaluations? Evaluations { get; init; }

    /// <summary>While orbits are being tuned, or if the warm-up has tried them: how far that has come.</summary>
    public OrbitProgress? Orbits { get; init; }

    /// <summary>While the proposal is being learned again: what sampling found.</summary>
    public Relearning? Relearning { get; init; }

    /// <summary>How often the run has thrown its draws away and started afresh.</summary>
    [JsonIgnore]
    public int FreshStarts => Relearning?.Count ?? Plan?.Relearnings ?? 0;

    /// <summary>What has been answered of the batch that follows the <see cref="Journal"/>.</summary>
    public UnfinishedBatch? Unfinished { get; init; }

    /// <summary>Candidates that are weighed, and that the chains have not used yet. They count in the effort.</summary>
    public WeighedPiece[]? Ahead { get; init; }

    /// <summary>Null in the runs of earlier releases, and in those that no host has timed.</summary>
    public ModelTime? ModelTime { get; init; }

    /// <summary>Null unless the run weighs another run's points in place of sampling.</summary>
    public Reweighting? Reweighting { get; init; }

    /// <summary>Null unless the model has generated quantities or a presentation.</summary>
    public Outline? Outline { get; init; }

    /// <summary>The iterations after warm-up whose orbit no step size could follow; null for a run without orbits.</summary>
    [JsonIgnore]
    public long? Divergences => Plan?.Orbit is null
        ? null
        : Iterations == 0 ? 0
        : (long)Sampled!.States.Sum(state => state[new OrbitRows(Plan.Layout).Divergences].ToArray().Sum());

    /// <summary>Each chain's iterations after warm-up.</summary>
    [JsonIgnore]
    public long Iterations => Plan is null ? 0 : Math.Max(0, Sampled!.Iteration - Plan.Warmup);
}

/// <summary>The chains and their sums.</summary>
/// <param name="Iteration">The next iteration, counting the warm-up's.</param>
/// <param name="States">Each slice's state.</param>
/// <param name="Moves">Accepted moves after warm-up.</param>
/// <param name="Batches">The <see cref="BatchMeans"/>.</param>
/// <param name="Head">AMIS's adaptive phase, as one more batch.</param>
/// <param name="Sketch">The bounded draws. Unless the plan has a thinning, they are the stored draws.</param>
/// <param name="LargestWeights">For the tail check.</param>
/// <param name="NextCheck">The iteration after warm-up at which the stopping rule next looks.</param>
sealed record Sampled(
    long Iteration,
    Rows[] States,
    long Moves,
    double[] Batches,
    double[]? Head,
    Draws Sketch,
    double[] LargestWeights,
    long NextCheck)
{
    /// <summary>
    /// The log density at each draw of the sketch, on the parameters' own scale and with the declared priors. Null unless
    /// <see cref="Plan.KeepsLogDensities"/>.
    /// </summary>
    public Draws? LogDensities { get; init; }

    /// <summary>The <see cref="KeptSets"/>, if the run has any.</summary>
    public Draws? Candidates { get; init; }

    /// <summary>Only inside a store, which may hold the sketch's numbers apart from the checkpoint: how many they are.</summary>
    public int? SketchNumbersApart { get; init; }
}
