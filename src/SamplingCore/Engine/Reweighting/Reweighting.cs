using System.Text.Json.Serialization;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What a reweighting keeps of the run whose points it weighs.</summary>
/// <param name="Folder">As the user named it.</param>
/// <param name="Model">Its model's name.</param>
/// <param name="Sampler">Its sampler's name.</param>
/// <param name="Recycling">Its recycling strategy's name.</param>
/// <param name="LogEvidence">NaN if it has none.</param>
/// <param name="LogEvidenceError">The standard error of that.</param>
sealed record FirstRun(
    string Folder, string Model, string Sampler, string Recycling, double LogEvidence, double LogEvidenceError);

/// <summary>The part of a checkpoint that makes a run a reweighting. It needs nothing more of the first run.</summary>
/// <param name="First">That run.</param>
/// <param name="Kept">
/// Its points, in the order of the new model's parameters. At the end they have the new model's derived quantities too.
/// </param>
/// <param name="Evaluates">
/// False if only declared priors changed. The points' log densities are then those of the old priors alone.
/// </param>
/// <param name="Remedy">How to sample the new posterior, in words that end a warning.</param>
sealed record Reweighting(FirstRun First, KeptPoints Kept, bool Evaluates, string Remedy)
{
    /// <summary>The stage that its progress reports.</summary>
    public const string Stage = "reweighting";

    /// <summary>The first run's stored model, for as long as the points lack their log densities.</summary>
    public byte[]? FirstModel { get; init; }

    /// <summary>Doubts that were known at the start.</summary>
    public string[] Warnings { get; init; } = [];

    public string[] Notes { get; init; } = [];

    /// <summary>The points' log weights under the new posterior; null until the end.</summary>
    public double[]? LogWeights { get; init; }

    /// <summary>What the points are, as in "4,352 draws".</summary>
    [JsonIgnore]
    public string Points => Invariant($"{Kept.Count:N0} {(Kept.AreCandidates ? "candidates" : "draws")}");
}
