namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// PMH, particle Metropolis-Hastings: a filter's path replaces the chain's with probability min(1, Z / Z_old). That is
/// Metropolis-Hastings with no parameter to move.
/// </summary>
sealed class Pmh : Mh
{
    public override string Name => "pmh";

    public override int DefaultChains => 8;

    public override ModelKinds Models => ModelKinds.PathOnly;
}
