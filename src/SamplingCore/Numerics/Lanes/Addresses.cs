namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// The ranges of random-number addresses. A particle filter takes its numbers from its address alone, so two parts of a run
/// that start filters must never share one. Chains and candidates count up from 0, and stay below every range here.
/// Stored runs depend on these values.
/// </summary>
static class Addresses
{
    /// <summary>The filters of the companions that give I-MTM2 its first Z.</summary>
    public const long CompanionFilters = 1L << 50;

    /// <summary>The filters of ensemble moves, which may run beside an independent step.</summary>
    public const long EnsembleFilters = 1L << 51;

    /// <summary>The starts of the chains that tune orbits.</summary>
    public const long OrbitStarts = 1L << 49;

    const long WarmUp = 1L << 52, PerWarmUpStage = 1L << 44;

    /// <summary>The first address of a stage of the warm-up. Stages count from 1.</summary>
    public static long OfWarmUpStage(int stage) => WarmUp + stage * PerWarmUpStage;
}
