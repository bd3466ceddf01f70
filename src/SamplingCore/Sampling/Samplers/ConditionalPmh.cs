namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The exact form of var-PMH. The chain's path is pinned among the filter's particles, and w_old in the test
/// min(1, F / (F - w_picked + w_old)) is the weight that it has at the end of that filter.
/// </summary>
sealed class ConditionalPmh : VarPmh
{
    public override string Name => "cpmh";

    public override bool PinsPath => true;

    public override IEnumerable<string> Warnings => [];
}
