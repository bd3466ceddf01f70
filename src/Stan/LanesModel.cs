namespace ActorMcmc.Stan;

/// <summary>One thread's instance of a <see cref="LanesProgram"/>.</summary>
sealed class LanesModel : IModel, IGenerator, IPresented, ITracedModel
{
    readonly LanesProgram program;
    readonly PreparedProgram prepared;
    readonly GradientProgram.Workspace workspace;
    readonly Real[] derivationMemory;

    public LanesModel(LanesProgram program)
    {
        this.program = program;
        prepared = program.Prepared;
        program.Density.Compile(Derivatives.None);
        workspace = new(program.Density);
        derivationMemory = program.Derivation.NewMemory();
        Generated = HasFreeCoordinates ? [.. prepared.Generated, Presentation.LogDensityName] : prepared.Generated;
    }

    public IReadOnlyList<Parameter> Parameters => program.Parameters;

    public IReadOnlyList<string> Derived => prepared.Derived;

    public IReadOnlyList<string> Generated { get; }

    public Presentation Presentation => new(LanesProgram.Engine, prepared.Shown);

    public GradientProgram Program => program.Density;

    public TraceFacts Facts => program.Facts;

    bool HasFreeCoordinates => prepared.Derived.Count > 0;

    /// <summary>As in Stan, a log density that is not finite rejects the point: a broken rule often shows as a NaN.</summary>
    public Real LogDensity(ReadOnlySpan<Real> p) => workspace.EvaluateOrReject(p);

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => program.Derivation.Run(p, derivationMemory, derived);

    public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated)
    {
        var point = p.ToArray();
        var execution = prepared.Begin(new(random.NextDouble), program.Log);
        generated.Fill(double.NaN);
        Number logJacobian = double.NaN;
        try
        {
            logJacobian = prepared.ReadParameters(execution, AsNumbers(point)).LogJacobian;
            prepared.Generate(execution, generated);
        }
        catch (ProgramFault fault)
        {
            program.ReportFault(fault.At(execution.Place));
        }
        catch (UnsupportedException refusal)
        {
            var reason = refusal.At(execution.Place).Message;
            throw new RunException($"The lanes engine cannot go on, since {reason}. Use --stan-engine cmdstan.");
        }
        if (HasFreeCoordinates)
            generated[^1] = LogDensity(Array.ConvertAll(point, x => (Real)x))[0] - logJacobian.Known;
    }

    public string? WhyRuledOut(double[] point)
    {
        var execution = prepared.Begin();
        try
        {
            prepared.ReadParameters(execution, AsNumbers(point));
            prepared.RunModel(execution);
            return double.IsFinite(execution.Target.Known) ? null : $"The program's target is {execution.Target}.";
        }
        catch (ProgramFault fault)
        {
            return fault.At(execution.Place);
        }
    }

    static Number[] AsNumbers(double[] point) => Array.ConvertAll(point, x => (Number)x);
}
