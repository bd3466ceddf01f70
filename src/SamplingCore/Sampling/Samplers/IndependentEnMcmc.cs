namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// I-EnMCMC, ensemble MCMC with an independent proposal. The next state is chosen by weight among the set and the state x,
/// so the chain moves with probability S / (S + w(x)), which is Barker's rule.
/// </summary>
sealed class IndependentEnMcmc : IndependentSampler
{
    public override string Name => "iensemble";

    public override Rule Rule => Rule.Barker;

    [MethodImpl(AggressiveOptimization)]
    public override bool Accepts(in SetOffer offer, double uniform) =>
        uniform * (offer.Set.Sum + offer.OwnWeight) < offer.Set.Sum;
}
