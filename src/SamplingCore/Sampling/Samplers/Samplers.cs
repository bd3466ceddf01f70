using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>Every sampler that can be named.</summary>
static class Samplers
{
    /// <summary>In the order in which the help lists them. The first is the default.</summary>
    public static readonly Sampler[] All =
    [
        new Auto(),
        new Mh(),
        new Imh(),
        new Mala(),
        Hmc.Instance,
        Pcn.Instance,
        Pt.Instance,
        new Mtm(),
        new Imtm(),
        new Imtm2(),
        new Gms(),
        new EnMcmc(),
        new IndependentEnMcmc(),
        new Drm(),
        new Pmh(),
        new VarPmh(),
        new ConditionalPmh(),
        new Pmmh(),
        new ImportanceSampling(),
        new Amis(),
    ];

    /// <summary>The sampler of this name, or the default for null.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Sampler Find(string? name)
    {
        if (name is null)
            return All[0];
        return Array.Find(All, sampler => sampler.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw Choices.Unknown("sampler", name, [.. All.Select(sampler => sampler.Name)]);
    }

    public static T Get<T>() where T : Sampler => (T)Array.Find(All, sampler => sampler.GetType() == typeof(T))!;

    /// <summary>The names of some samplers, as a list for a message.</summary>
    public static string Named(Func<Sampler, bool> wanted) => string.Join(", ", All.Where(wanted).Select(each => each.Name));
}
