using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>How orbits are followed. Times are in the metric's units, in which the posterior is about 1 wide.</summary>
/// <param name="Step">The time of a leapfrog step.</param>
/// <param name="Length">The time of the longest orbit. Each iteration takes a share of it.</param>
/// <param name="Metric">The posterior's widths and correlations.</param>
sealed record OrbitShape(double Step, double Length, Metric Metric)
{
    /// <summary>Stan's limit too. It bounds an iteration's time where the metric cannot make the posterior round.</summary>
    public const int MaxSteps = 1024;

    /// <summary>The last stage's step is 256 times shorter than the first's, which reaches far down a funnel.</summary>
    public const int AllStages = 9;

    /// <summary>The step sizes that delayed rejection may try, each half the one before.</summary>
    public int Stages { get; init; } = AllStages;

    /// <summary>The hierarchical terms that have a learned <see cref="Modelling.Centring"/>, if there are any.</summary>
    public NormalTerm[]? Centring { get; init; }

    /// <summary>The share of the warm-up's last orbits that needed a shorter step.</summary>
    public double RetryShare { get; init; }

    /// <summary>Whether the warm-up found modes that its orbits did not cross.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasSeparateModes { get; init; }

    /// <summary>The steps of the longest orbit.</summary>
    [JsonIgnore]
    public double Steps => Math.Min(Length / Step, MaxSteps);
}
