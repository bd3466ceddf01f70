using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The part of planning that concerns state-space models.</summary>
static class FilterPlanner
{
    /// <summary>The particles that a filter has before the warm-up has measured how many it needs.</summary>
    public const int FirstParticles = 128;

    // The usual choice: resample once the effective particles fall to half.
    const double DefaultThreshold = 0.5;

    /// <summary>The filter's settings, or null for a static model.</summary>
    public static FilterSettings? Settings(SamplerOptions options, Sampler sampler, ModelInstance model)
    {
        var shape = model.Target.Shape;
        if (!shape.IsStateSpace)
        {
            CheckStatic(options, sampler);
            return null;
        }

        var held = Array.ConvertAll(shape.Parameters, p => model.Fixed(p.Name) ?? double.NaN);
        CheckHeld(shape, held);

        var free = shape.Parameters.Where((_, d) => double.IsNaN(held[d])).Select(p => p.Name).ToList();
        var isPathOnly = free.Count == 0;
        CheckSuits(sampler, free);

        var neverResamples = isPathOnly && sampler.ResamplingCounterpart is not null;
        if (neverResamples && options.Resampling is not null)
            throw new InputException($"{sampler.Name} never resamples. With resampling it is {sampler.ResamplingCounterpart}.");
        var resampling = ResamplingOf(options, sampler);
        if (isPathOnly && options is { Particles: { } particles, Tries: { } tries } && particles != tries)
            throw new InputException($"For {sampler.Name} on paths the tries are the particles: give one of the two.");

        return new(
            options.Seed!.Value,
            GivenParticles(options, isPathOnly) ?? FirstParticles,
            held,
            neverResamples ? 0 : resampling.Number("threshold", DefaultThreshold, 0, 1),
            Multinomial: resampling.Name == "multinomial",
            EssByLargest: resampling.Text("ess") == "max",
            Conditional: sampler.PinsPath);
    }

    public static int? GivenParticles(SamplerOptions options, bool isPathOnly) =>
        options.Particles ?? (isPathOnly ? options.Tries : null);

    static void CheckHeld(ModelShape shape, double[] held)
    {
        bool IsOutside(Parameter _, int d) => !double.IsNaN(held[d]) && !shape.Support.Contains(d, held[d]);
        if (shape.Parameters.Where(IsOutside).FirstOrDefault() is { } outside)
        {
            throw new InputException(
                Invariant($"'{outside.Name}' is fixed outside its bounds, ({outside.Lower}, {outside.Upper})."));
        }
        foreach (var declared in Declaration.Of(shape.Parameters))
        {
            var values = held[declared.Values];
            if (Array.TrueForAll(values, double.IsNaN))
                continue;
            if (Array.Exists(values, double.IsNaN))
                throw new InputException($"The elements of '{declared.Name}' depend on each other, so fix all of them or none.");
            if (declared.Objection(values) is { } objection)
                throw new InputException($"The fixed values are impossible: {objection}.");
        }
    }

    static void CheckStatic(SamplerOptions options, Sampler sampler)
    {
        if (!sampler.Models.HasFlag(ModelKinds.Static))
        {
            throw new InputException(
                $"{sampler.Name} needs a state-space model, and this one is static. Use auto, or {sampler.StaticCounterpart}.");
        }
        if (options.Particles is not null || options.Resampling is not null)
        {
            throw new InputException(
                "Particles and resampling belong to state-space models, and this one is static. Set the tries instead.");
        }
    }

    static void CheckSuits(Sampler sampler, List<string> free)
    {
        if (free.Count > 0 && sampler.Models == ModelKinds.PathOnly)
        {
            var flags = string.Join(" ", free.Select(name => $"--set {name}=VALUE"));
            throw new InputException(
                $"{sampler.Name} samples the path with the parameters fixed. Use pmmh, or fix them: {flags}.");
        }
        if (sampler.Models.HasFlag(free.Count > 0 ? ModelKinds.StateSpace : ModelKinds.PathOnly))
            return;
        var others = free.Count > 0 ? "auto or pmmh" : "pmh, cpmh, imtm or imtm2";
        throw new InputException($"{sampler.Name} does not suit this state-space model. Use {others}.");
    }

    static KeyValueSetting ResamplingOf(SamplerOptions options, Sampler sampler)
    {
        var text = options.Resampling ?? (sampler.PinsPath ? "multinomial" : "systematic");
        var resampling = new KeyValueSetting("resampling", text, "systematic:threshold,ess", "multinomial:threshold,ess");
        if (resampling.Text("ess") is not (null or "squares" or "max"))
            throw resampling.Error("ess must be squares or max");
        if (sampler.PinsPath && resampling.Name != "multinomial")
            throw resampling.Error($"{sampler.Name} is exact only with multinomial resampling");
        return resampling;
    }
}
