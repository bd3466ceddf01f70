namespace ActorMcmc.Stan;

/// <summary>
/// A Stan int or real. It is a plain double unless it depends on a parameter while the program is traced. Then it holds the
/// number of its entry on the <see cref="Tape"/> inside a NaN, so one piece of code both computes and traces.
/// </summary>
readonly struct Number
{
    readonly double value;

    [MethodImpl(AggressiveInlining)]
    Number(double value) => this.value = value;

    public ulong Bits => BitConverter.DoubleToUInt64Bits(value);

    public bool IsTraced => TapeBits.IsEntry(Bits);

    /// <summary>The value, for what cannot be traced.</summary>
    /// <exception cref="UnsupportedException">It depends on a parameter.</exception>
    public double Known => IsTraced ? throw NotKnown() : value;

    /// <summary>The value as a size, an index or a count.</summary>
    /// <exception cref="UnsupportedException">It depends on a parameter.</exception>
    public int Whole => (int)Known;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Number(double value) => new(value);

    // A result that is not NaN had no traced operand, so plain arithmetic costs one more comparison.
    [MethodImpl(AggressiveInlining)]
    public static Number operator +(Number a, Number b) => OrTraced(a.value + b.value, Operation.Add, a, b);

    [MethodImpl(AggressiveInlining)]
    public static Number operator -(Number a, Number b) => OrTraced(a.value - b.value, Operation.Subtract, a, b);

    [MethodImpl(AggressiveInlining)]
    public static Number operator *(Number a, Number b) => OrTraced(a.value * b.value, Operation.Multiply, a, b);

    [MethodImpl(AggressiveInlining)]
    public static Number operator /(Number a, Number b) => OrTraced(a.value / b.value, Operation.Divide, a, b);

    public static Number operator -(Number a) => a.IsTraced ? Apply(Operation.Negate, a) : -a.value;

    public static Condition operator <(Number a, Number b) =>
        a.IsTraced || b.IsTraced ? new Condition(Apply(Operation.Less, a, b)) : a.value < b.value;

    public static Condition operator <=(Number a, Number b) =>
        a.IsTraced || b.IsTraced ? new Condition(Apply(Operation.LessOrEqual, a, b)) : a.value <= b.value;

    public static Condition operator >(Number a, Number b) => b < a;

    public static Condition operator >=(Number a, Number b) => b <= a;

    public static Number FromBits(ulong bits) => BitConverter.UInt64BitsToDouble(bits);

    /// <summary>Records an operation, or else computes it by <see cref="Real"/>, whose bits are the same everywhere.</summary>
    public static Number Apply(Operation operation, Number x) =>
        x.IsTraced ? FromBits(Tape.Record(operation, 1, x.Bits)[0]) : Compute(operation, x, 0, 0);

    /// <inheritdoc cref="Apply(Operation, Number)"/>
    public static Number Apply(Operation operation, Number a, Number b) =>
        a.IsTraced || b.IsTraced ? FromBits(Tape.Record(operation, 2, a.Bits, b.Bits)[0]) : Compute(operation, a, b, 0);

    /// <inheritdoc cref="Apply(Operation, Number)"/>
    public static Number Apply(Operation operation, Number a, Number b, Number c) => a.IsTraced || b.IsTraced || c.IsTraced
        ? FromBits(Tape.Record(operation, 3, a.Bits, b.Bits, c.Bits)[0])
        : Compute(operation, a, b, c);

    /// <summary>What it was computed from, if it is traced and that operation gave it; otherwise null.</summary>
    public Number[]? OperandsIf(Operation operation)
    {
        if (!IsTraced || (Tape.EntryOf(Bits) is var entry && entry.Operation != operation))
            return null;
        return [.. Enumerable.Range(0, entry.Arity).Select(k => FromBits(Tape.BitsOf(entry[k])))];
    }

    /// <summary>Whether it is this constant. A traced number is none.</summary>
    public bool Is(double constant) => value == constant;

    public Condition IsEqualTo(Number other) =>
        IsTraced || other.IsTraced ? new Condition(Apply(Operation.Equal, this, other)) : value == other.value;

    public override string ToString() => IsTraced ? "a function of the parameters" : Invariant($"{value:R}");

    static UnsupportedException NotKnown() => new("has an index, a size, a count or an order that depends on a parameter");

    [MethodImpl(AggressiveOptimization)]
    static Number Compute(Operation operation, Number a, Number b, Number c) =>
        Replay.Apply(operation, a.value, b.value, c.value)[0];

    [MethodImpl(AggressiveInlining)]
    static Number OrTraced(double result, Operation operation, Number a, Number b) =>
        double.IsNaN(result) ? Arithmetic(operation, a, b) : result;

    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Number Arithmetic(Operation operation, Number a, Number b) => operation switch
    {
        Operation.Add when a.Is(0) => b,
        Operation.Add or Operation.Subtract when b.Is(0) => a,
        Operation.Multiply when a.Is(1) => b,
        Operation.Multiply or Operation.Divide when b.Is(1) => a,
        _ => Apply(operation, a, b),
    };
}
