using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>The parts of the orbits' warm-up, in order. Stored runs hold these by name.</summary>
enum OrbitPhase
{
    /// <summary>Chains fall towards the mass on short orbits, each with its own step size.</summary>
    Descent,

    /// <summary>The metric and the length are learned. Chains that start far away may still be arriving.</summary>
    Shaping,

    /// <summary>They are learned once more, under the sampler's own kernel, with one step size for all.</summary>
    Refining,

    /// <summary>Only the step size still changes.</summary>
    Settling,

    Done,
}

/// <summary>All that the orbits' warm-up knows between two iterations, and so its checkpoint.</summary>
/// <param name="Phase">Each has one or more windows, at whose ends the shape changes.</param>
/// <param name="Shape">Its step size is the chains' median.</param>
/// <param name="States">Each slice's.</param>
/// <param name="Evaluations">All that the chains have made.</param>
sealed record OrbitProgress(OrbitPhase Phase, OrbitShape Shape, Rows[] States, long Evaluations)
{
    /// <summary>The next iteration, counted from the first of the first phase.</summary>
    public long Iteration { get; init; }

    /// <summary>The windows that this phase has finished.</summary>
    public int Windows { get; init; }

    /// <summary>The iterations that this window has finished.</summary>
    public int InWindow { get; init; }

    /// <summary>The window's draws so far, as <c>WindowDraws.Snapshot</c> gives them.</summary>
    public Rows[] Snapshots { get; init; } = [];

    /// <summary>The window's orbits that needed a shorter step.</summary>
    public int Retries { get; init; }

    /// <summary>The window's orbits that no step size could follow.</summary>
    public int Divergences { get; init; }

    /// <summary>The chains' median log density at the end of the last window.</summary>
    public double Level { get; init; } = double.NegativeInfinity;

    /// <summary>What the level gained in the last window.</summary>
    public double Rise { get; init; }

    /// <summary>At the end: whether the chains lie in groups that never came near each other.</summary>
    public bool HasSeparateModes { get; init; }

    /// <summary>At the end: roughly the slowest coordinate's effective draws for a gradient, if that was measured.</summary>
    public double? DrawsPerGradient { get; init; }

    /// <summary>At the end: why the gradient cannot be followed, as a sentence for the user; null if it can.</summary>
    public string? GradientFault { get; init; }

    /// <summary>Whether the shape is about to be fitted again.</summary>
    [JsonIgnore]
    public bool IsAtEndOfWindow => InWindow >= WindowLength(Phase);

    /// <summary>
    /// A phase's iterations between two changes of the shape. The nearer a fit is to the last, the more it needs.
    /// </summary>
    public static int WindowLength(OrbitPhase phase) => phase switch
    {
        OrbitPhase.Descent => 5,
        OrbitPhase.Shaping => 12,
        OrbitPhase.Refining => 32,
        _ => 24,
    };
}
