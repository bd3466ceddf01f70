namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// GMS, Group Metropolis Sampling. It takes I-MTM2's test, min(1, Z / Z_old), and averages every candidate of the accepted
/// set by its weight.
/// </summary>
sealed class Gms : Imtm2
{
    public override string Name => "gms";

    public override ModelKinds Models => ModelKinds.Static | ModelKinds.StateSpace;

    public override Estimator BestEstimator => Estimator.Group;
}
