namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// AMIS, adaptive multiple importance sampling. Its adaptive phase is the warm-up, and counts towards the estimate. Then the
/// proposal is frozen, and the run goes on as importance sampling.
/// </summary>
sealed class Amis : ImportanceSampling
{
    public override string Name => "amis";

    public override string[] Variants => ["adapt:from,ridge"];

    public override ModelKinds Models => ModelKinds.Static;

    public override bool WarmUpIsSample => true;

    public override Estimator? OnlyEstimator => Estimator.Importance;
}
