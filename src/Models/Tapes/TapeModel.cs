using ActorMcmc.SamplingCore.Autodiff;

namespace ActorMcmc.Models;

/// <summary>
/// One thread's instance of a model that came as a <see cref="TapeFile"/>, as a PyMC model does. It runs in lanes, and its
/// outputs are the log density, the derived values and the generated ones.
/// </summary>
sealed class TapeModel : IModel, IGenerator, IPresented, ITracedModel
{
    readonly ExternalSpec spec;
    readonly Compiled compiled;
    readonly GradientProgram.Workspace workspace;
    readonly Real[] derivationMemory;
    Real[]? generationMemory;

    TapeModel(ExternalSpec spec, Compiled compiled)
    {
        this.spec = spec;
        this.compiled = compiled;
        workspace = new(compiled.Density);
        derivationMemory = compiled.Derivation.NewMemory();
    }

    public IReadOnlyList<Parameter> Parameters => spec.Parameters;

    public IReadOnlyList<double>? Start => spec.Start;

    public IReadOnlyList<string> Derived => spec.Derived;

    public IReadOnlyList<string> Generated => spec.Generated;

    public Presentation? Presentation => spec.Presentation;

    public GradientProgram Program => compiled.Density;

    public TraceFacts Facts => compiled.Facts;

    /// <summary>Compiles the tape once for all instances.</summary>
    /// <exception cref="InputException">The tape is missing or damaged, or does not give the expected answers.</exception>
    public static Func<object> Factory(ExternalSpec spec, IEnumerable<BundledFile> files)
    {
        var file = files.FirstOrDefault(each => each.Name == spec.Tape)
            ?? throw new InputException($"The tape '{spec.Tape}' must be listed in files.");
        var (tape, outputs) = TapeFile.Read(file, spec.Parameters.Count);
        if (outputs.Length != spec.AnswerWidth + spec.Generated.Length)
            throw new InputException($"{file.Name} does not have an output for each derived and generated quantity.");
        var density = new GradientProgram(tape);
        density.Compile(Derivatives.None);
        var facts = TraceFacts.Of(tape, density, [.. spec.Parameters]);
        var compiled = new Compiled(
            density, facts, new(tape, outputs[1..spec.AnswerWidth]), new(tape, outputs[spec.AnswerWidth..]));
        new TapeModel(spec, compiled).CheckExpected();
        return () => new TapeModel(spec, compiled);
    }

    /// <summary>Far out, a scale rounds to 0 or infinity. NUTS rejects whatever is then not finite, and so does this.</summary>
    public Real LogDensity(ReadOnlySpan<Real> p) => workspace.EvaluateOrReject(p);

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => compiled.Derivation.Run(p, derivationMemory, derived);

    public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated)
    {
        var values = new Real[generated.Length];
        compiled.Generation.Run(InAllLanes(p), generationMemory ??= compiled.Generation.NewMemory(), values);
        for (var k = 0; k < values.Length; k++)
            generated[k] = values[k][0];
    }

    public string? WhyRuledOut(double[] point) => null;

    static Real[] InAllLanes(ReadOnlySpan<double> point) => Array.ConvertAll(point.ToArray(), x => (Real)x);

    void CheckExpected()
    {
        foreach (var (point, wanted, tolerance) in spec.Expected)
        {
            var found = LogDensity(InAllLanes(point))[0];
            if (Math.Abs(found - wanted) <= tolerance)
                continue;
            throw new InputException(
                Invariant($"In the tool's lanes, the log density at {spec.Describe(point)} is {found:R}, and not {wanted:R}. ")
                + "Sample the model with pymc_engine=\"workers\".");
        }
    }

    sealed record Compiled(GradientProgram Density, TraceFacts Facts, Replay Derivation, Replay Generation);
}
