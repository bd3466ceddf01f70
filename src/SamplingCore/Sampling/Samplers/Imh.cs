namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>I-MH, independent Metropolis-Hastings. It is I-MTM with one try, whose test is min(1, w(y) / w(x)).</summary>
sealed class Imh : Imtm
{
    public override string Name => "imh";

    public override int DefaultChains => 32;

    public override int DefaultTries => 1;

    public override ModelKinds Models => ModelKinds.Static | ModelKinds.StateSpace;
}
