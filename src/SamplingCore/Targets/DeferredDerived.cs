using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>
/// Derived quantities travel with every candidate, and share the room for stored draws with the parameters. A run therefore
/// treats a long list of them as generated quantities.
/// </summary>
static class DeferredDerived
{
    /// <summary>
    /// The most that a new run carries through sampling. Stored draws get fewer once a draw has more numbers than this, so these
    /// cost at most half of them, however many parameters there are.
    /// </summary>
    public const int Threshold = 128;

    // A program gives them only with its density, so deferring them costs evaluations. This many times more still leave room
    // for the 4,000 draws that a costly run makes.
    const int FactorForPrograms = 4;

    /// <summary>A state-space model's path is part of what is sampled, so it is never deferred.</summary>
    public static bool Applies(ModelShape shape, SamplerOptions options) =>
        !shape.IsStateSpace
        && shape.Derived.Length > options.MaxSampledDerived * (shape.AnswersWithDerived ? FactorForPrograms : 1);

    /// <summary>The derived quantities that a run carries through sampling.</summary>
    public static string[] Sampled(ModelShape shape, SamplerOptions options) => Applies(shape, options) ? [] : shape.Derived;
}
