using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// I-MTM2, which tests whole sets. With Z a set's mean weight, the picked candidate replaces the state with probability
/// min(1, Z / Z_old), where Z_old belongs to the set that the state came from.
/// </summary>
class Imtm2 : IndependentSampler
{
    public override string Name => "imtm2";

    public override string[] Variants => FrozenOrRunningMean;

    public override ModelKinds Models => ModelKinds.Static | ModelKinds.StateSpace | ModelKinds.PathOnly;

    public override Sampler OnPaths => Samplers.Get<Pmh>();

    public override string? ResamplingCounterpart => "pmh";

    public override Rule Rule => Rule.Evidence;

    [MethodImpl(AggressiveOptimization)]
    public override bool Accepts(in SetOffer offer, double uniform) =>
        Scalar.Log(uniform) < offer.Set.LogMean - offer.OwnLogEvidence;
}
