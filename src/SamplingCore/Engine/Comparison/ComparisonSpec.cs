using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>One cell of a comparison's grid.</summary>
/// <param name="Options">Complete but for each replicate's seed.</param>
/// <param name="Replicates">How many runs to make.</param>
/// <param name="Evaluations">The budget: the most that a run makes after warm-up.</param>
/// <param name="Place">Where it is plotted; null for the importance sampling that every comparison gets.</param>
/// <param name="Baseline">The number of the setting that is importance sampling at the same budget.</param>
sealed record Setting(SamplerOptions Options, int Replicates, long Evaluations, Place? Place = null, int Baseline = 0)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public string Name => Place switch
    {
        null => Invariant($"importance sampling, {Evaluations:N0} evaluations")
            + (Options.Particles is { } particles ? Invariant($", particles {particles}") : ""),
        { Axis: null } => Place.Line,
        _ => Invariant($"{Place.Line}, {Place.Axis} {Place.X}"),
    };
}

/// <summary>A setting is a point on a line in its grid's plots. The axis is null if no number varies in the grid.</summary>
sealed record Place(int Grid, string Line, string? Axis, double X);

/// <summary>A quantity's true posterior mean, and its standard deviation or NaN.</summary>
sealed record Truth(string Name, double Mean, double Sd);

/// <summary>All that decides a comparison's results, besides the model.</summary>
/// <param name="Format">The version of the stored form.</param>
/// <param name="Model">The model's name.</param>
/// <param name="ModelHash">The hash of the model and its data.</param>
/// <param name="Seed">Every replicate's seed comes from this.</param>
/// <param name="Names">The model's quantities.</param>
/// <param name="Settings">The cells.</param>
/// <param name="Truths">The quantities to score; null to score the spread between replicates.</param>
/// <param name="ScoresVariances">Whether the MSE covers the posterior variances as well as the means.</param>
sealed record ComparisonSpec(
    int Format,
    string Model,
    string ModelHash,
    ulong Seed,
    string[] Names,
    Setting[] Settings,
    Truth[]? Truths,
    bool ScoresVariances)
{
    public const int CurrentFormat = 1;

    /// <summary>A replicate's options. Every replicate of every cell has its own seed, and all learn the same proposal.</summary>
    public SamplerOptions OptionsOf(int setting, int replicate) => Settings[setting].Options with
    {
        Seed = new Streams(Seed).Child(Purpose.Replicate, ((long)setting << 32) + replicate).Seed,
        ProposalSeed = Seed,
    };
}

/// <summary>The results of consecutive replicates of one setting.</summary>
sealed record ReplicateRange(int Setting, int First, Replicate[] Results);
