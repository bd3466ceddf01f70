using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The values of <see cref="SamplerOptions.ModelCost"/>. A stored run that has none is cheap.</summary>
static class ModelCost
{
    public const string Cheap = "cheap", Costly = "costly";

    /// <exception cref="InputException">The name is neither.</exception>
    public static bool IsCostly(string? name) => new KeyValueSetting("model cost", name ?? Cheap, Cheap, Costly).Name == Costly;
}
