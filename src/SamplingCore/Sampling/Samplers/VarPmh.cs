namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The paper's var-PMH: I-MTM's test on a filter's final weights. With F their sum, the picked path replaces the chain's with
/// probability min(1, F / (F - w_picked + w_old)). Here w_old is the weight that was stored with the path, which is biased
/// once the filter resamples.
/// </summary>
class VarPmh : WalkSampler
{
    public override string Name => "var-pmh";

    public override int DefaultChains => 8;

    public override ModelKinds Models => ModelKinds.PathOnly;

    public override string KernelName => "ParticleTries";

    public override IEnumerable<string> Warnings =>
        ["var-pmh is biased: its draws do not follow the posterior however long it runs. cpmh is the exact form."];

    public override Kernel NewKernel(KernelContext context) => new ParticleTriesKernel(context);
}
