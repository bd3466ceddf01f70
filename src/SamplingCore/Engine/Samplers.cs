namespace ActorMcmc.SamplingCore;

/// <summary>A sampler's name, the kernel behind it, and its defaults.</summary>
/// <param name="Name">The name that users give.</param>
/// <param name="Kernel">Its kernel.</param>
/// <param name="Chains">The default number of chains.</param>
/// <param name="Tries">The default number of tries; 1 marks a sampler that can have no more.</param>
/// <param name="Variants">Its forms for <see cref="KeyValueSetting"/>, the default first.</param>
/// <param name="Rule">For independent sets, the test.</param>
/// <param name="Estimator">Its best estimator.</param>
sealed record SamplerKind(
    string Name, KernelKind Kernel, int Chains, int Tries, string[] Variants, Rule Rule = Rule.LeaveOneOut, Estimator Estimator = Estimator.Plain)
{
    public bool IsIndependent => Kernel == KernelKind.IndependentTries;

    /// <summary>Whether it proposes whole paths of a state-space model with its parameters held fixed.</summary>
    public bool MovesPathsOnly => Name is "pmh" or "var-pmh" or "cpmh";
}

/// <summary>Every sampler that can be named.</summary>
static class Samplers
{
    static readonly string[] Frozen = ["frozen"], Adaptable = ["frozen", "running-mean:from"];

    public static readonly SamplerKind[] All =
    [
        new("auto", KernelKind.IndependentTries, 16, 32, Frozen, Estimator: Estimator.Recycled),
        new("mh", KernelKind.Metropolis, 32, 1, Frozen),
        new("imh", KernelKind.IndependentTries, 32, 1, Adaptable, Estimator: Estimator.Recycled),
        new("mala", KernelKind.Metropolis, 32, 1, Frozen),
        new("mtm", KernelKind.MultipleTry, 16, 4, ["importance", "unit", "obmc", "model"]),
        new("imtm", KernelKind.IndependentTries, 16, 32, Adaptable, Estimator: Estimator.Recycled),
        new("imtm2", KernelKind.IndependentTries, 16, 32, Adaptable, Rule.Evidence, Estimator.Recycled),
        new("gms", KernelKind.IndependentTries, 16, 32, Adaptable, Rule.Evidence, Estimator.Group),
        new("ensemble", KernelKind.Ensemble, 16, 4, ["centre", "product"]),
        new("iensemble", KernelKind.IndependentTries, 16, 32, Frozen, Rule.Barker, Estimator.Recycled),
        new("drm", KernelKind.DelayedRejection, 32, 2, ["narrow", "midpoint"]),
        new("pmh", KernelKind.Metropolis, 8, 1, Frozen),
        new("var-pmh", KernelKind.ParticleTries, 8, 1, Frozen),
        new("cpmh", KernelKind.ParticleTries, 8, 1, Frozen),
        new("pmmh", KernelKind.Metropolis, 8, 1, Frozen),
        new("is", KernelKind.IndependentTries, 16, 32, Frozen, Estimator: Estimator.Importance),
        new("amis", KernelKind.IndependentTries, 16, 32, ["adapt:from,ridge"], Estimator: Estimator.Importance),
    ];

    public static SamplerKind Find(string? name) =>
        Array.Find(All, kind => kind.Name.Equals(name ?? "auto", StringComparison.OrdinalIgnoreCase))
        ?? throw Choices.Unknown("sampler", name!, [.. All.Select(kind => kind.Name)]);

    public static string Named(Func<SamplerKind, bool> wanted) => string.Join(", ", All.Where(wanted).Select(kind => kind.Name));
}
