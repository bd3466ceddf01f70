namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Sizes past which a run is refused before it takes the memory.</summary>
static class Limits
{
    public const int Dimension = 20_000;

    /// <summary>Every sampler but hmc holds a covariance matrix, and needs the square of the dimension to learn it.</summary>
    public const int DenseDimension = 1_000;

    /// <summary>Parameters, and the derived quantities or hidden states that are carried through sampling, together.</summary>
    public const int Quantities = 100_000;

    /// <summary>Generated and derived quantities together. A summary takes about two kilobytes for each.</summary>
    public const int Generated = 1_000_000;

    /// <summary>Each thread holds those of one point, or of one vector of points.</summary>
    public const int Residuals = 10_000_000;
    public const int Chains = 100_000;
    public const int Tries = 100_000;
    public const int Particles = 1_000_000;
    public const int Stages = 16;
    public const long Iterations = 1_000_000_000_000;

    /// <summary>The numbers that one iteration may hold at once: its candidates times their coordinates.</summary>
    public const long NumbersPerIteration = 100_000_000;

    /// <summary>Below this the model's own sums are near overflow, and the point is as good as ruled out.</summary>
    public const double LowestLogDensity = -1e100;
}
