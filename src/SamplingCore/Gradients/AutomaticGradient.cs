namespace ActorMcmc.SamplingCore;

/// <summary>
/// The gradient of one model with its data, which all its instances share. The first to ask traces the model, compiles the
/// trace and checks the program, and any others wait for that.
/// </summary>
sealed class AutomaticGradient
{
    readonly Lock gate = new();
    GradientProgram? program;
    string? whyNot;

    /// <summary>The program, or else why there is none, as a sentence for the user.</summary>
    /// <param name="model">An instance that the calling thread may use.</param>
    /// <param name="shape">The model's.</param>
    public (GradientProgram? Program, string? WhyNot) For(IModel model, ModelShape shape)
    {
        lock (gate)
        {
            if (program is null && whyNot is null)
                Compile(model, shape);
            return (program, whyNot);
        }
    }

    void Compile(IModel model, ModelShape shape)
    {
        try
        {
            var compiled = new GradientProgram(Tape.Of(model.LogDensity, shape.ValueCount));
            new TraceCheck(model, shape, compiled).Run();
            program = compiled;
        }
        catch (UntraceableException refusal)
        {
            whyNot = refusal.Message;
        }
    }
}
