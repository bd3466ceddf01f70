using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The default. Where the learned proposal fits well, each cycle is one Sobol net, dealt out among chains that take I-MTM2's
/// test, with the importance estimator. Otherwise it is I-MTM with the recycled estimator, and where the proposal fits poorly,
/// local ensemble moves. The warm-up may give it orbits or a ladder instead.
/// </summary>
sealed class Auto : Imtm
{
    // Fewer tries waste less of a costly model's time on the way to enough stored draws.
    const int FrugalChains = 8, FrugalTries = 8;

    /// <summary>With the usual 32 tries, a net of 1,024. Each chain picks its draws from its part.</summary>
    public const int ChainsForSobol = 32;

    /// <summary>From the warm-up's draws, a chain needs these iterations only to forget its first Z of 0.</summary>
    public const long WarmupForSobol = 4;

    public override string Name => "auto";

    public override string[] Variants => ["frozen"];

    public override Sampler OnPaths => Samplers.Get<Pmh>();

    public override string? ResamplingCounterpart => null;

    public override bool TakesCorrelatedSets => true;

    public override bool DealsOutOneNet => true;

    public override string AdviceOnSeparateModes => ", or stuck in a funnel.";

    public override (int Chains, int Tries) DefaultSize(SamplerOptions options, bool usesFilter)
    {
        var isFrugal = usesFilter || (options.WarmupEvaluations is not null && !LearnsForCostlyModel(options));
        var (chains, tries) = isFrugal ? (FrugalChains, FrugalTries) : base.DefaultSize(options, usesFilter);
        var isSobol = SetUniforms.Sobol.Equals(options.Sets, StringComparison.OrdinalIgnoreCase);
        return (isSobol && tries == DefaultTries && options.Tries is null ? ChainsForSobol : chains, tries);
    }

    public override long DefaultWarmup(Plan plan) =>
        plan is { Sets: SetUniforms.Sobol, Unconstrained: true } ? WarmupForSobol : base.DefaultWarmup(plan);
}
