namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Proves that a traced log density is concave, by the rules of disciplined convex programming (Grant, Boyd and Ye 2006). They
/// cover logistic, probit and Poisson regressions under flat, normal or Laplace priors.
/// </summary>
static class Concavity
{
    [Flags]
    enum Curvature : byte
    {
        Unknown = 0,
        Convex = 1,
        Concave = 2,
        Linear = Convex | Concave,
    }

    [MethodImpl(AggressiveOptimization)]
    public static bool IsProved(Tape tape)
    {
        var known = new Curvature[tape.Count];
        for (var i = 0; i < known.Length; i++)
            known[i] = Of(tape.Entries[i], tape, known);
        return (Of(tape.Result, known) & Curvature.Concave) != 0;
    }

    [MethodImpl(AggressiveInlining)]
    static Curvature Of(Tape.Entry entry, Tape tape, Curvature[] known)
    {
        var (a, b) = (Of(entry.A, known), Of(entry.B, known));
        return entry.Operation switch
        {
            Operation.Input => Curvature.Linear,
            Operation.Add => a & b,
            Operation.Subtract => a & Negated(b),
            Operation.Negate => Negated(a),
            Operation.Multiply when Tape.IsConstant(entry.A) => Times(b, tape.Constant(entry.A)),
            Operation.Multiply or Operation.Divide when Tape.IsConstant(entry.B) => Times(a, tape.Constant(entry.B)),
            Operation.Multiply when b == Curvature.Linear && FactorOf(entry.B, entry.A, tape) is { } factor =>
                Times(Curvature.Convex, factor),
            Operation.Abs when a == Curvature.Linear => Curvature.Convex,
            Operation.TimesLog when Tape.IsConstant(entry.A) => Times(OfLog(entry.B, tape, known), tape.Constant(entry.A)),
            Operation.Log => OfLog(entry.A, tape, known),

            // Each of these is increasing, and so keeps an argument's curvature if that is its own.
            Operation.Exp or Operation.Softplus => a & Curvature.Convex,
            Operation.LogSumExp or Operation.Max => a & b & Curvature.Convex,
            Operation.Log1P or Operation.NormalLogCdf => a & Curvature.Concave,
            Operation.Min => a & b & Curvature.Concave,
            _ => Curvature.Unknown,
        };
    }

    static Curvature OfLog(int operand, Tape tape, Curvature[] known) => Tape.IsConstant(operand)
        ? Curvature.Linear
        : tape.Entries[operand] switch
        {
            { Operation: Operation.Exp, A: var power } => Of(power, known),
            { Operation: Operation.Logistic, A: var logOdds } => Of(logOdds, known) & Curvature.Concave,
            _ => known[operand] & Curvature.Concave,
        };

    // The constant that an entry is multiplied by to give another, as in the first product of -0.5 * x * x.
    static double? FactorOf(int entry, int multiple, Tape tape) => multiple == entry
        ? 1
        : tape.Entries[multiple] is { Operation: Operation.Multiply, A: var a, B: var b } && Tape.IsConstant(a) && b == entry
            ? tape.Constant(a)
            : null;

    [MethodImpl(AggressiveInlining)]
    static Curvature Of(int operand, Curvature[] known) => Tape.IsConstant(operand) ? Curvature.Linear : known[operand];

    static Curvature Times(Curvature curvature, double factor) => factor < 0 ? Negated(curvature) : curvature;

    static Curvature Negated(Curvature curvature) =>
        curvature is Curvature.Convex or Curvature.Concave ? curvature ^ Curvature.Linear : curvature;
}
