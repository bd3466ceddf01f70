using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The gradient of one model with its data, which all its instances share. The first to ask traces the model, compiles the
/// trace and checks it, and any others wait for that.
/// </summary>
sealed class AutomaticGradient
{
    readonly Lock gate = new();
    TracedDensity? density;
    string? whyNot;

    /// <summary>The compiled density, or else why there is none, as a sentence for the user.</summary>
    /// <param name="model">An instance that the calling thread may use.</param>
    /// <param name="shape">The model's.</param>
    public (TracedDensity? Density, string? WhyNot) For(IModel model, ModelShape shape)
    {
        lock (gate)
        {
            if (density is null && whyNot is null)
                Compile(model, shape);
            return (density, whyNot);
        }
    }

    void Compile(IModel model, ModelShape shape)
    {
        if (model is ITracedModel traced)
        {
            density = new(traced);
            return;
        }
        try
        {
            var compiled = new TracedDensity(model, shape);
            new TraceCheck(model, shape, compiled).CompareAnywhere();
            density = compiled;
        }
        catch (UntraceableException refusal)
        {
            whyNot = refusal.Message;
        }
    }
}
