namespace ActorMcmc;

/// <summary>Everything besides the model that decides a run's draws. What is left null is chosen from the problem.</summary>
public sealed record SamplerOptions
{
    /// <summary>The seed. One is drawn and stored if none is given.</summary>
    public ulong? Seed { get; init; }

    /// <summary>
    /// auto (the default), mh, imh, mala, hmc, pt, mtm, imtm, imtm2, gms, ensemble, iensemble, drm, pmh, var-pmh, cpmh, pmmh, is
    /// or amis.
    /// </summary>
    public string? Sampler { get; init; }

    /// <summary>
    /// auto (the default), <c>gaussian:mean=0,sd=2</c>, <c>student:mean=0,sd=2,df=5</c>, <c>walk:sd=1</c>,
    /// <c>langevin:sd=1</c> or <c>leapfrog:sd=0.1,steps=16</c>.
    /// </summary>
    public string? Proposal { get; init; }

    /// <summary>independent (the default), shared, shared-accept or block.</summary>
    public string? Recycling { get; init; }

    /// <summary>The number of chains that share candidates with each other; all of them by default.</summary>
    public int? GroupSize { get; init; }

    /// <summary>
    /// How a set's candidates are drawn: random, sobol, or model if the model's class implements <see cref="ISetDesign"/>.
    /// </summary>
    public string? Sets { get; init; }

    /// <summary>plain, recycled, group or importance; by default the best that the sampler has.</summary>
    public string? Estimator { get; init; }

    /// <summary>The number of chains.</summary>
    public int? Chains { get; init; }

    /// <summary>The candidates in a set; for delayed rejection, the number of stages.</summary>
    public int? Tries { get; init; }

    /// <summary>
    /// A sampler's form. mtm: importance, unit, obmc or model. ensemble: centre or product. drm: narrow or midpoint.
    /// imh, imtm, imtm2, gms and amis: <c>running-mean:from=K</c>, the paper's adaptation.
    /// </summary>
    public string? Variant { get; init; }

    /// <summary>For pt: the temperatures from the reference to the posterior, with both ends.</summary>
    public int? Rungs { get; init; }

    /// <summary>The particles in a filter.</summary>
    public int? Particles { get; init; }

    /// <summary>
    /// A filter's resampling: systematic (the default) or multinomial, as in <c>multinomial:threshold=1,ess=max</c>.
    /// </summary>
    public string? Resampling { get; init; }

    /// <summary>Where chains start under a given proposal: <c>point:at=1;2</c> or <c>uniform:lower=1,upper=5</c>.</summary>
    public string? Start { get; init; }

    /// <summary>
    /// What to save: processor time (cheap) or evaluations of the model (costly). The default is costly for a program or a
    /// server, and cheap for C#.
    /// </summary>
    public string? ModelCost { get; init; }

    /// <summary>Iterations that each chain runs and discards before sampling.</summary>
    public long? Warmup { get; init; }

    /// <summary>The evaluations that learning the proposal may use.</summary>
    public long? WarmupEvaluations { get; init; }

    /// <summary>Each chain's iterations after warm-up. Without it the run stops by <see cref="UntilEss"/>.</summary>
    public long? Iterations { get; init; }

    /// <summary>The effective sample size that every parameter must reach; 4,000 by default.</summary>
    public double? UntilEss { get; init; }

    /// <summary>The evaluations after which a run that stops by its effective sample size gives up.</summary>
    public long? MaxEvaluations { get; init; }

    /// <summary>Stores every draw whose iteration is a multiple of this. By default a bounded number are stored.</summary>
    public int? Thin { get; init; }

    /// <summary>In a comparison: the seed of the one warm-up whose proposal all replicates take.</summary>
    [System.Text.Json.Serialization.JsonInclude]
    internal ulong? ProposalSeed { get; init; }

    /// <summary>The seconds for one evaluation, past which the run fails. Like the stopping rule, it changes no draw.</summary>
    [System.Text.Json.Serialization.JsonInclude]
    internal double? Timeout { get; init; }

    /// <summary>The time of one point, if the <see cref="ModelCost"/> was chosen by it. It is only reported.</summary>
    [System.Text.Json.Serialization.JsonInclude]
    internal double? TimedSeconds { get; init; }

    /// <summary>
    /// More derived quantities than this are <c>DeferredDerived</c>. Comparisons and the runs of earlier
    /// releases have no such limit.
    /// </summary>
    [System.Text.Json.Serialization.JsonInclude]
    internal int? MaxSampledDerived { get; init; }
}
