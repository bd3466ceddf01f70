namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// I-MTM, multiple-try Metropolis with an independent proposal. With S the sum of a set's weights, the picked candidate y
/// replaces the state x with probability min(1, S / (S - w(y) + w(x))).
/// </summary>
class Imtm : IndependentSampler
{
    public override string Name => "imtm";

    public override string[] Variants => FrozenOrRunningMean;

    public override ModelKinds Models => ModelKinds.Static | ModelKinds.StateSpace | ModelKinds.PathOnly;

    /// <summary>The same test on a filter's final weights, which is exact as long as the filter never resamples.</summary>
    public override Sampler OnPaths => Samplers.Get<VarPmh>();

    public override string? ResamplingCounterpart => "cpmh";

    [MethodImpl(AggressiveOptimization)]
    public override bool Accepts(in SetOffer offer, double uniform) =>
        uniform * (offer.Set.SumWithout(offer.Pick) + offer.OwnWeight) < offer.Set.Sum;
}
