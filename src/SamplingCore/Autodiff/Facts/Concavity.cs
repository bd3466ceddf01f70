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
            Operation.Square or Operation.Abs when a == Curvature.Linear => Curvature.Convex,
            Operation.Log when tape.Entries[entry.A] is { Operation: Operation.Logistic } inner =>
                Of(inner.A, known) & Curvature.Concave,

            // Each of these is increasing, and so keeps an argument's curvature if that is its own.
            Operation.Exp or Operation.Softplus => a & Curvature.Convex,
            Operation.LogSumExp or Operation.Max => a & b & Curvature.Convex,
            Operation.Log or Operation.Log1P or Operation.NormalLogCdf => a & Curvature.Concave,
            Operation.Min => a & b & Curvature.Concave,
            _ => Curvature.Unknown,
        };
    }

    [MethodImpl(AggressiveInlining)]
    static Curvature Of(int operand, Curvature[] known) => Tape.IsConstant(operand) ? Curvature.Linear : known[operand];

    static Curvature Times(Curvature curvature, double factor) => factor < 0 ? Negated(curvature) : curvature;

    static Curvature Negated(Curvature curvature) =>
        curvature is Curvature.Convex or Curvature.Concave ? curvature ^ Curvature.Linear : curvature;
}
