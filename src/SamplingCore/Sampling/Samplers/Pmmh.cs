namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// PMMH, particle marginal Metropolis-Hastings: Metropolis-Hastings on the parameters, with a filter's Z for the likelihood.
/// A rejection keeps the old parameters, path and Z, which is never estimated again.
/// </summary>
sealed class Pmmh : Mh
{
    public override string Name => "pmmh";

    public override int DefaultChains => 8;

    public override ModelKinds Models => ModelKinds.StateSpace | ModelKinds.PathOnly;

    public override string StaticCounterpart => "mh";
}
