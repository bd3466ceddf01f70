using System.Numerics;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// What a traced model calls in place of the primitives of <see cref="Real"/>, <see cref="Mask"/> and <see cref="LogPdf"/>.
/// Each has the name and parameters of the method that it replaces, less an operator's "op_". It computes as usual if no
/// operand depends on a parameter. A function that is not here is traced through its own code.
/// </summary>
static class Recorder
{
    // Up to this count or shape, LogPdf's usual formulas are off by under 1e-5, which no draw can show.
    const double MaxOrdinarySize = 1e9;

    [MethodImpl(AggressiveOptimization)]
    public static Real Addition(Real a, Real b) => Varies(a, b) ? Record(Operation.Add, a, b) : a + b;

    [MethodImpl(AggressiveOptimization)]
    public static Real Subtraction(Real a, Real b) => Varies(a, b) ? Record(Operation.Subtract, a, b) : a - b;

    [MethodImpl(AggressiveOptimization)]
    public static Real Multiply(Real a, Real b) => Varies(a, b) ? Record(Operation.Multiply, a, b) : a * b;

    [MethodImpl(AggressiveOptimization)]
    public static Real Division(Real a, Real b) => Varies(a, b) ? Record(Operation.Divide, a, b) : a / b;

    public static Real UnaryNegation(Real a) => Varies(a) ? Record(Operation.Negate, a) : -a;

    public static Mask LessThan(Real a, Real b) => Varies(a, b) ? AsMask(Record(Operation.Less, a, b)) : a < b;

    public static Mask GreaterThan(Real a, Real b) => LessThan(b, a);

    public static Mask LessThanOrEqual(Real a, Real b) => Varies(a, b) ? AsMask(Record(Operation.LessOrEqual, a, b)) : a <= b;

    public static Mask GreaterThanOrEqual(Real a, Real b) => LessThanOrEqual(b, a);

    public static Mask Equality(Real a, Real b) => Varies(a, b) ? AsMask(Record(Operation.Equal, a, b)) : a == b;

    public static Mask IsNaN(Real x) => LogicalNot(Equality(x, x));

    public static Mask BitwiseAnd(Mask a, Mask b) =>
        Varies(AsReal(a), AsReal(b)) ? AsMask(Record(Operation.And, AsReal(a), AsReal(b))) : a & b;

    public static Mask BitwiseOr(Mask a, Mask b) =>
        Varies(AsReal(a), AsReal(b)) ? AsMask(Record(Operation.Or, AsReal(a), AsReal(b))) : a | b;

    public static Mask LogicalNot(Mask a) => Varies(AsReal(a)) ? AsMask(Record(Operation.Not, AsReal(a))) : !a;

    public static Real Select(Mask condition, Real whenTrue, Real whenFalse) => Varies(AsReal(condition))
        ? Real.FromBits(Tape.Record(Operation.Select, 3, Bits(AsReal(condition)), Bits(whenTrue), Bits(whenFalse)))
        : Real.Select(condition, whenTrue, whenFalse);

    public static Real Abs(Real x) => Varies(x) ? Record(Operation.Abs, x) : Real.Abs(x);

    public static Real Min(Real a, Real b) => Varies(a, b) ? Record(Operation.Min, a, b) : Real.Min(a, b);

    public static Real Max(Real a, Real b) => Varies(a, b) ? Record(Operation.Max, a, b) : Real.Max(a, b);

    public static Real Floor(Real x) => Varies(x) ? Record(Operation.Floor, x) : Real.Floor(x);

    public static Real Sqrt(Real x) => Varies(x) ? Record(Operation.Sqrt, x) : Real.Sqrt(x);

    public static Real Exp(Real x) => Varies(x) ? Record(Operation.Exp, x) : Real.Exp(x);

    public static Real Log(Real x) => Varies(x) ? Record(Operation.Log, x) : Real.Log(x);

    public static Real Log1P(Real x) => Varies(x) ? Record(Operation.Log1P, x) : Real.Log1P(x);

    public static Real ExpM1(Real x) => Varies(x) ? Record(Operation.ExpM1, x) : Real.ExpM1(x);

    public static Real Pow(Real x, Real y) => Varies(x, y) ? Record(Operation.Pow, x, y) : Real.Pow(x, y);

    public static Real Tanh(Real x) => Varies(x) ? Record(Operation.Tanh, x) : Real.Tanh(x);

    public static Real Logistic(Real x) => Varies(x) ? Record(Operation.Logistic, x) : Real.Logistic(x);

    public static Real LogSumExp(Real a, Real b) => Varies(a, b) ? Record(Operation.LogSumExp, a, b) : Real.LogSumExp(a, b);

    public static Real LogSumExp(ReadOnlySpan<Real> terms)
    {
        var varies = false;
        foreach (var term in terms)
            varies |= Varies(term);
        if (!varies)
            return Real.LogSumExp(terms);
        if (terms.Length <= 2)
            return terms.Length == 1 ? terms[0] : LogSumExp(terms[0], terms[1]);

        var largest = terms[0];
        foreach (var term in terms[1..])
            largest = Max(largest, term);
        largest = Record(Operation.Detach, largest);
        Real sum = 0;
        foreach (var term in terms)
            sum = Addition(sum, Exp(Subtraction(term, largest)));
        return Select(Equality(Abs(largest), double.PositiveInfinity), largest, Addition(largest, Log(sum)));
    }

    public static Real LogGamma(Real x) => Varies(x) ? Record(Operation.LogGamma, x) : Real.LogGamma(x);

    public static Real LogGammaRatio(Real a, Real b) =>
        Varies(a, b) ? Record(Operation.LogGammaRatio, a, b) : LogPdf.LogGammaRatio(a, b);

    public static Real TimesLog(Real factor, Real x) =>
        Varies(factor, x) ? Record(Operation.TimesLog, factor, x) : LogPdf.TimesLog(factor, x);

    public static Real Sin(Real x) => Varies(x) ? Record(Operation.Sin, x) : Real.Sin(x);

    public static Real Cos(Real x) => Varies(x) ? Record(Operation.Cos, x) : Real.Cos(x);

    public static Real Atan2(Real y, Real x) => Varies(y, x) ? Record(Operation.Atan2, y, x) : Real.Atan2(y, x);

    public static Real NormalCdf(Real z) => Varies(z) ? Record(Operation.NormalCdf, z) : Real.NormalCdf(z);

    public static Real NormalLogCdf(Real z) => Varies(z) ? Record(Operation.NormalLogCdf, z) : Real.NormalLogCdf(z);

    // LogPdf's tests of its arguments become assumptions of the tape, and a trace always takes the usual formula.
    public static Mask IsSound(Real usual, Mask unless) => !default(Mask);

    public static Mask IsLarge(Real size) => IsBeyond(size, double.NegativeInfinity, MaxOrdinarySize);

    public static Mask IsBeyond(Real x, double lower, double upper)
    {
        Tape.Assume(Bits(x), new(lower, upper));
        return default;
    }

    public static Mask IsNotBinary(Real outcome)
    {
        if (!Varies(outcome) && LogPdf.IsNotBinary(outcome).Any)
            Tape.AssumeFalsely();
        return IsBeyond(outcome, 0, 1);
    }

    public static Mask AreNoProbabilities(ReadOnlySpan<Real> probabilities)
    {
        if (!Tape.IsNewVector(probabilities))
            return default;
        foreach (var probability in probabilities)
            IsBeyond(probability, 0, double.PositiveInfinity);

        // Checking a softmax's sum would compute the whole model twice.
        if (Tape.HaveOneDivisor(probabilities))
            return default;
        Real sum = 0;
        foreach (var probability in probabilities)
            sum = Addition(sum, probability);
        return IsBeyond(sum, 1 - LogPdf.ProbabilitiesTolerance, 1 + LogPdf.ProbabilitiesTolerance);
    }

    public static Mask IsSubnormal(Real x) => default;

    public static Mask IsFarFromZero(Real logit) => default;

    /// <summary>Comes before a call that would read the lanes of a value.</summary>
    /// <exception cref="UntraceableException">The value depends on a parameter.</exception>
    internal static void RequireConstant(Real x, string reason)
    {
        if (Varies(x))
            throw Tape.Refusal(reason);
    }

    [MethodImpl(AggressiveInlining)]
    static ulong Bits(Real x) => x.Bits.ToScalar();

    [MethodImpl(AggressiveInlining)]
    static bool Varies(Real x) => TapeBits.IsEntry(Bits(x));

    [MethodImpl(AggressiveInlining)]
    static bool Varies(Real a, Real b) => Varies(a) || Varies(b);

    [MethodImpl(AggressiveInlining)]
    static Real Record(Operation operation, Real x) => Real.FromBits(Tape.Record(operation, 1, Bits(x)));

    [MethodImpl(AggressiveInlining)]
    static Real Record(Operation operation, Real a, Real b) => Real.FromBits(Tape.Record(operation, 2, Bits(a), Bits(b)));

    static Real AsReal(Mask mask) => new(Vector.AsVectorDouble(mask.Bits));

    static Mask AsMask(Real x) => new(Vector.AsVectorInt64(x.Values));
}
