using System.Numerics;
using System.Runtime.InteropServices;
using static ActorMcmc.SamplingCore.Numerics.TapeBits;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The operations of one call of a model, in order. While it is recorded, a <see cref="Real"/> or <see cref="Mask"/> that
/// depends on a parameter holds the number of its entry, inside a NaN. Any other holds its value as usual.
/// </summary>
sealed class Tape
{
    /// <summary>Compiling this many takes some seconds and several hundred megabytes.</summary>
    public const int MaxEntries = 8_000_000;

    const int FirstCapacity = 1024;

    [ThreadStatic]
    static Tape? current;

    Entry[] entries = new Entry[FirstCapacity];
    readonly List<double> constants = [];
    byte[] lastVector = [];

    // Kept as well as thrown, since the model may catch the exception.
    string? refusal;

    Tape(int parameters) => Parameters = parameters;

    /// <summary>The first entries stand for these.</summary>
    public int Parameters { get; }

    public int Count { get; private set; }

    /// <summary>The operand that is the log density.</summary>
    public int Result { get; private set; }

    /// <summary>The tape is the model only at points where these hold.</summary>
    public List<Assumption> Assumptions { get; } = [];

    /// <summary>Whether the model's constants break an assumption, so that it holds nowhere.</summary>
    public bool HasFalseAssumption { get; private set; }

    public ReadOnlySpan<Entry> Entries => entries.AsSpan(0, Count);

    static Tape Current => current ?? throw new UntraceableException("The model computes with Real on another thread.");

    /// <summary>Records one call of a log density.</summary>
    /// <exception cref="UntraceableException">The call does something that a tape cannot hold.</exception>
    public static Tape Of(Func<ReadOnlySpan<Real>, Real> logDensity, int parameters) => WrittenBy(parameters, (tape, point) =>
    {
        try
        {
            return RecordingCopies.Call(logDensity, point);
        }
        catch (Exception error) when (error is not (UntraceableException or OperationCanceledException))
        {
            var cause = error.GetBaseException();
            throw Refusal($"The model threw {cause.GetType().Name} while it was traced: {cause.Message}");
        }
    });

    /// <summary>Records a log density that calls the <see cref="Recorder"/> itself. It is given the tape and the point.</summary>
    /// <exception cref="UntraceableException">The call does something that a tape cannot hold.</exception>
    public static Tape WrittenBy(int parameters, Func<Tape, Real[], Real> logDensity)
    {
        var tape = current = new Tape(parameters);
        try
        {
            var point = new Real[parameters];
            for (var d = 0; d < parameters; d++)
                point[d] = Real.FromBits(tape.Append(new(Operation.Input, 0, 0, 0, 0)));
            tape.Result = tape.Operand(logDensity(tape, point).Bits[0]);
        }
        finally
        {
            current = null;
        }
        return tape.refusal is null ? tape : throw new UntraceableException(tape.refusal);
    }

    /// <summary>The entry of this thread's tape that some bits stand for.</summary>
    public static Entry EntryOf(ulong bits) => Current.entries[Current.Operand(bits)];

    /// <summary>The value of an operand on this thread's tape: a constant's bits, or those that stand for an entry.</summary>
    public static ulong BitsOf(int operand) =>
        IsConstant(operand) ? BitConverter.DoubleToUInt64Bits(Current.Constant(operand)) : (ulong)Tag << 32 | (uint)operand;

    public static bool IsConstant(int operand) => operand < 0;

    /// <summary>Adds an entry to this thread's tape, from the bits of its operands, and gives the bits of its result.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    public static Vector<ulong> Record(Operation operation, byte arity, ulong a, ulong b = 0, ulong c = 0)
    {
        var tape = Current;
        var first = tape.Operand(a);
        var second = arity > 1 ? tape.Operand(b) : 0;
        var third = arity > 2 ? tape.Operand(c) : 0;
        return tape.Append(new(operation, arity, first, second, third));
    }

    /// <summary>Notes that this thread's tape takes a value, given by its bits, to lie in a range.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Assume(ulong bits, Interval range)
    {
        if (IsEntry(bits))
            Current.Assumptions.Add(new(Current.Operand(bits), range));
        else if (BitConverter.UInt64BitsToDouble(bits) is var value && (value < range.Lower || value > range.Upper))
            AssumeFalsely();
    }

    public static void AssumeFalsely() => current?.HasFalseAssumption = true;

    /// <summary>False if the last such call had the same values, as when every row of the data shares one vector.</summary>
    public static bool IsNewVector(ReadOnlySpan<Real> values)
    {
        var bits = MemoryMarshal.AsBytes(values);
        if (current is null || bits.SequenceEqual(current.lastVector))
            return false;
        current.lastVector = bits.ToArray();
        return true;
    }

    /// <summary>Whether every value is a quotient by one entry, as shares of a total are.</summary>
    public static bool HaveOneDivisor(ReadOnlySpan<Real> values)
    {
        int? divisor = null;
        foreach (var value in values)
        {
            var entry = IsEntry(value.Bits[0]) ? Current.entries[Current.Operand(value.Bits[0])] : default;
            if (entry.Operation != Operation.Divide || IsConstant(entry.B) || entry.B != (divisor ??= entry.B))
                return false;
        }
        return true;
    }

    /// <summary>Marks this thread's tape as failed, and gives the exception to throw.</summary>
    public static UntraceableException Refusal(string reason) => new(Current.refusal ??= reason);

    public double Constant(int operand) => constants[~operand];

    /// <summary>The operand for a value, which is given by its bits.</summary>
    [MethodImpl(AggressiveOptimization)]
    public int Operand(ulong bits)
    {
        if (!IsEntry(bits))
            return AddConstant(BitConverter.UInt64BitsToDouble(bits));
        if (bits >> 32 == Tag && (uint)bits < (uint)Count)
            return (int)(uint)bits;
        throw Refusal("The model computes with a parameter where the trace cannot follow: "
            + "on another thread, through a pointer or a cast, or in a query that was built beforehand.");
    }

    /// <summary>Puts the number of these assumptions that fail in the place of the log density.</summary>
    public void CountFailuresAsResult(List<Assumption> assumptions)
    {
        const int EntriesPerBound = 3;
        Array.Resize(ref entries, Count + 2 * EntriesPerBound * assumptions.Count);
        int zero = AddConstant(0), one = AddConstant(1);
        Result = zero;
        foreach (var (entry, range) in assumptions)
        {
            if (double.IsFinite(range.Lower))
                CountIfLess(entry, AddConstant(range.Lower));
            if (double.IsFinite(range.Upper))
                CountIfLess(AddConstant(range.Upper), entry);
        }

        void CountIfLess(int a, int b)
        {
            Append(new(Operation.Less, 2, a, b, 0));
            Append(new(Operation.Select, 3, Count - 1, one, zero));
            Append(new(Operation.Add, 2, Result, Count - 1, 0));
            Result = Count - 1;
        }
    }

    [MethodImpl(AggressiveInlining)]
    int AddConstant(double value)
    {
        constants.Add(value);
        return ~(constants.Count - 1);
    }

    [MethodImpl(AggressiveInlining)]
    Vector<ulong> Append(Entry entry)
    {
        if (Count == entries.Length)
            Grow();
        entries[Count] = entry;
        return new((ulong)Tag << 32 | (uint)Count++);
    }

    void Grow()
    {
        if (Count >= MaxEntries)
            throw Refusal(Invariant($"One evaluation takes over {MaxEntries:N0} operations, which are too many to hold."));
        Array.Resize(ref entries, Math.Min(2 * Count, MaxEntries));
    }

    /// <summary>That an entry lies in a range.</summary>
    public readonly record struct Assumption(int Entry, Interval Range);

    /// <summary>An operand is the number of an earlier entry, or the complement of a constant's.</summary>
    public readonly record struct Entry(Operation Operation, byte Arity, int A, int B, int C)
    {
        public int this[int operand]
        {
            [MethodImpl(AggressiveInlining)]
            get => operand == 0 ? A : operand == 1 ? B : C;
        }
    }
}
