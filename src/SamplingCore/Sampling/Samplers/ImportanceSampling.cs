namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Importance sampling: every candidate counts by its weight. I-MTM chains run on the same candidates, and give the equally
/// weighted draws behind quantiles and exports. On correlated sets they take I-MTM2's test.
/// </summary>
class ImportanceSampling : Imtm
{
    public override string Name => "is";

    public override string[] Variants => ["frozen"];

    /// <summary>Each filter's path is one candidate, with the filter's Z as its weight.</summary>
    public override Sampler OnPaths => this;

    public override string? ResamplingCounterpart => null;

    public override bool TakesCorrelatedSets => true;

    public override Estimator BestEstimator => Estimator.Importance;
}
