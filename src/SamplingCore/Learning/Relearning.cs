using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>What a run carries into a new warm-up, as when sampling has found mass that the last one missed.</summary>
/// <param name="Count">The fresh starts so far, with this one.</param>
/// <param name="Before">All that was evaluated before it.</param>
/// <param name="WarmupNaNs">How many of its NaNs came from warm-ups.</param>
/// <param name="Points">The parameters' values at draws in that mass and in the rest, the likeliest to be in it first.</param>
sealed record Relearning(int Count, Effort Before, long WarmupNaNs, double[][] Points)
{
    /// <summary>The parameters' values at draws of the start that was discarded, whose fit had those of any before it.</summary>
    public double[][]? Draws { get; init; }

    /// <summary>The log of a mass that that start certainly found.</summary>
    public double? LogEvidence { get; init; }

    /// <summary>
    /// A costly model's evaluations from another release's warm-up: the parameters' values, and then the answer.
    /// </summary>
    public Rows? Evaluated { get; init; }
}
