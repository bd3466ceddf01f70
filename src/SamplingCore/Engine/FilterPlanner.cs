namespace ActorMcmc.SamplingCore;

/// <summary>The part of planning that concerns state-space models.</summary>
static class FilterPlanner
{
    /// <summary>The particles that a filter has before the warm-up has measured how many it needs.</summary>
    public const int FirstParticles = 128;

    /// <summary>The filter's settings, or null for a static model.</summary>
    public static FilterSettings? Settings(SamplerOptions options, SamplerKind kind, Worker worker)
    {
        var shape = worker.Target.Shape;
        if (shape.Steps == 0)
        {
            if (kind.MovesPathsOnly || kind.Name == "pmmh")
                throw new InputException($"{kind.Name} needs a state-space model, and this one is static. Use auto, or {(kind.Name == "pmmh" ? "mh" : "imtm")}.");
            if (options.Particles is not null || options.Resampling is not null)
                throw new InputException("Particles and resampling belong to state-space models, and this one is static. Set the tries instead.");
            return null;
        }

        var held = Array.ConvertAll(shape.Parameters, p => worker.Fixed(p.Name) ?? double.NaN);
        var free = shape.Parameters.Where((_, d) => double.IsNaN(held[d])).Select(p => p.Name).ToList();
        if (shape.Parameters.Where((p, d) => held[d] <= p.Lower || held[d] >= p.Upper).FirstOrDefault() is { } outside)
            throw new InputException(Invariant($"'{outside.Name}' is fixed outside its bounds, ({outside.Lower}, {outside.Upper})."));
        if (kind.MovesPathsOnly && free.Count > 0)
            throw new InputException($"{kind.Name} samples the path with the parameters fixed. Use pmmh, or fix them: {string.Join(" ", free.Select(name => $"--set {name}=VALUE"))}.");
        if (free.Count > 0 ? kind.Name is not ("auto" or "pmmh" or "imh" or "imtm" or "imtm2" or "iensemble" or "gms" or "is")
            : !kind.MovesPathsOnly && kind.Name is not ("auto" or "pmmh" or "imtm" or "imtm2" or "is"))
            throw new InputException($"{kind.Name} does not suit this state-space model. Use {(free.Count > 0 ? "auto or pmmh" : "pmh, cpmh, imtm or imtm2")}.");

        // On paths, I-MTM and I-MTM2 build their candidates step by step and never resample.
        var sequential = free.Count == 0 && kind.Name is "imtm" or "imtm2";
        if (sequential && options.Resampling is not null)
            throw new InputException($"{kind.Name} never resamples. With resampling it is {(kind.Name == "imtm" ? "cpmh" : "pmh")}.");
        var conditional = kind.Name == "cpmh";
        var resampling = new KeyValueSetting("resampling", options.Resampling ?? (conditional ? "multinomial" : "systematic"), "systematic:threshold,ess", "multinomial:threshold,ess");
        if (resampling.Text("ess") is not (null or "squares" or "max"))
            throw resampling.Error("ess must be squares or max");
        if (conditional && resampling.Name != "multinomial")
            throw resampling.Error("cpmh is exact only with multinomial resampling");
        if (free.Count == 0 && options.Particles is not null && options.Tries is not null && options.Particles != options.Tries)
            throw new InputException($"For {kind.Name} on paths the tries are the particles: give one of the two.");
        return new(
            options.Seed!.Value,
            GivenParticles(options, free.Count) ?? FirstParticles,
            held,
            sequential ? 0 : resampling.Number("threshold", 0.5, 0, 1),
            Multinomial: resampling.Name == "multinomial",
            EssByLargest: resampling.Text("ess") == "max",
            Conditional: conditional);
    }

    public static int? GivenParticles(SamplerOptions options, int dimension) => options.Particles ?? (dimension == 0 ? options.Tries : null);

    /// <summary>With no free parameter, PMMH is PMH, and so is I-MTM2. Importance sampling weighs each filter's path by its Z.</summary>
    public static KernelKind KernelForPaths(SamplerKind kind) =>
        kind.Name is "imtm" or "var-pmh" or "cpmh" ? KernelKind.ParticleTries : kind.Name == "is" ? kind.Kernel : KernelKind.Metropolis;
}
