namespace ActorMcmc.Stan;

/// <summary>
/// The fast engine's form of a program with its data. One pass through the model is traced, and then compiled as a C# model's
/// trace is. All instances of the model share it.
/// </summary>
sealed class LanesProgram
{
    public const string Engine = "lanes";

    int reportedFaults;

    /// <exception cref="InputException">The data is at fault, or the program fails at every point.</exception>
    /// <exception cref="UnsupportedException">CmdStan must run it. The message names the line.</exception>
    public LanesProgram(string intermediateForm, FindData data, Action<string> log)
    {
        Log = log;
        try
        {
            Prepared = new(new(intermediateForm), data, log);
        }
        catch (UnsupportedException refusal)
        {
            throw refusal.At(Execution.UnknownPlace);
        }
        Parameters = new ModelShape(Prepared.Sampled, derived: null, start: null).Parameters;
        var execution = Prepared.Begin();
        try
        {
            var (tape, derived) = execution.Trace(() => Trace(execution));
            Derivation = new(tape, derived);
            execution.Place = Execution.UnknownPlace;
            Density = new(tape);
            Facts = TraceFacts.Of(tape, Density, Parameters);
        }
        catch (ProgramFault fault)
        {
            var consequence = fault is Rejection ? " That holds whatever the parameters, so no point has any density." : "";
            throw new InputException(fault.At(execution.Place) + consequence, fault);
        }
        catch (UntraceableException refusal)
        {
            var reason = char.ToLowerInvariant(refusal.Message[0]) + refusal.Message[1..].TrimEnd('.');
            throw new UnsupportedException($"is too large to trace: {reason}").At(execution.Place);
        }
        catch (UnsupportedException refusal)
        {
            throw refusal.At(execution.Place);
        }
    }

    public PreparedProgram Prepared { get; }

    public Parameter[] Parameters { get; }

    /// <summary>With the Jacobian of any free coordinates.</summary>
    public GradientProgram Density { get; }

    public TraceFacts Facts { get; }

    /// <summary>Gives the parameters that have free coordinates.</summary>
    public Replay Derivation { get; }

    /// <summary>Takes what the program prints.</summary>
    public Action<string> Log { get; }

    /// <summary>An instance for one thread.</summary>
    public object NewModel() => new LanesModel(this);

    /// <summary>Logs the first failure of the generated quantities, since the others are mostly the same.</summary>
    public void ReportFault(string fault)
    {
        if (Interlocked.Exchange(ref reportedFaults, 1) == 0)
            Log($"{fault} A draw at which that happens has NaN for its generated quantities.");
    }

    (Tape Tape, int[] Derived) Trace(Execution execution)
    {
        int[] derived = [];
        var whole = Tape.WrittenBy(Parameters.Length, (tape, lanes) =>
        {
            var point = Array.ConvertAll(lanes, each => Number.FromBits(each.Bits[0]));
            var (values, logJacobian) = Prepared.ReadParameters(execution, point);
            derived = [.. values.Select(value => tape.Operand(value.Bits))];
            Prepared.RunModel(execution);
            execution.Target += logJacobian;
            return Real.FromBits(new(execution.TargetWithRequirements(tape, Parameters).Bits));
        });
        return (whole, derived);
    }
}
