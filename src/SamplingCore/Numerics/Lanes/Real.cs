using System.Numerics;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc;

/// <summary>
/// A number in a model. It holds one candidate in each lane of the processor's vector, so a density written once is
/// evaluated at several points at a time. A lane's result depends on that lane alone and is the same bits at every width.
/// </summary>
/// <remarks>
/// It wraps a vector that follows the hardware down to 128 bits. A struct that chose its own width was slower, because of stalls
/// in store forwarding.
/// </remarks>
public readonly partial struct Real : IEquatable<Real>
{
    internal readonly Vector<double> Values;

    [MethodImpl(AggressiveInlining)]
    internal Real(Vector<double> values) => Values = values;

    /// <summary>The number of candidates that a value holds on this machine.</summary>
    public static int Lanes => Vector<double>.Count;

    /// <summary>The value in one lane.</summary>
    public double this[int lane] => Values[lane];

    internal Vector<ulong> Bits => Vector.AsVectorUInt64(Values);

    /// <summary>The same number in every lane.</summary>
    [MethodImpl(AggressiveInlining)]
    public static implicit operator Real(double value) => new(new Vector<double>(value));

    /// <summary>The sum.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator +(Real a, Real b) => new(a.Values + b.Values);

    /// <summary>The difference.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator -(Real a, Real b) => new(a.Values - b.Values);

    /// <summary>The product.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator *(Real a, Real b) => new(a.Values * b.Values);

    /// <summary>The quotient.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator /(Real a, Real b) => new(a.Values / b.Values);

    /// <summary>The negation.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real operator -(Real a) => new(a.Values ^ new Vector<double>(-0.0));

    /// <summary>The value itself.</summary>
    public static Real operator +(Real a) => a;

    /// <summary>The lanes in which a is less than b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator <(Real a, Real b) => new(Vector.LessThan(a.Values, b.Values));

    /// <summary>The lanes in which a is greater than b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator >(Real a, Real b) => new(Vector.GreaterThan(a.Values, b.Values));

    /// <summary>The lanes in which a is at most b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator <=(Real a, Real b) => new(Vector.LessThanOrEqual(a.Values, b.Values));

    /// <summary>The lanes in which a is at least b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator >=(Real a, Real b) => new(Vector.GreaterThanOrEqual(a.Values, b.Values));

    /// <summary>The lanes in which a equals b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator ==(Real a, Real b) => new(Vector.Equals(a.Values, b.Values));

    /// <summary>The lanes in which a does not equal b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator !=(Real a, Real b) => !(a == b);

    /// <summary>
    /// The lane-wise <c>condition ? whenTrue : whenFalse</c>. Both sides are computed; a NaN on the other side is harmless.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Select(Mask condition, Real whenTrue, Real whenFalse) =>
        new(Vector.ConditionalSelect(condition.Bits, whenTrue.Values, whenFalse.Values));

    /// <summary>The lanes that hold NaN.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask IsNaN(Real x) => !new Mask(Vector.Equals(x.Values, x.Values));

    /// <summary>The absolute value.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Abs(Real x) => new(Vector.Abs(x.Values));

    /// <summary>The smaller value; NaN if either is NaN.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Min(Real a, Real b) => new(Vector.Min(a.Values, b.Values));

    /// <summary>The larger value; NaN if either is NaN.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Max(Real a, Real b) => new(Vector.Max(a.Values, b.Values));

    /// <summary>The largest integer that is at most x.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Floor(Real x) => new(Vector.Floor(x.Values));

    /// <summary>The square root.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Sqrt(Real x) => new(Vector.SquareRoot(x.Values));

    /// <summary>x times x.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Square(Real x) => x * x;

    /// <summary>Applies a scalar function to each lane, at scalar speed.</summary>
    public static Real Map(Real x, Func<double, double> function)
    {
        Span<double> lanes = stackalloc double[Lanes];
        for (var i = 0; i < Lanes; i++)
            lanes[i] = function(x[i]);
        return new(new Vector<double>(lanes));
    }

    /// <summary>Whether every lane is equal.</summary>
    // In a trace, the values that depend on parameters are all NaNs, which a dictionary would take for one key.
    public bool Equals(Real other) => TapeBits.IsEntry(Bits[0]) || TapeBits.IsEntry(other.Bits[0])
        ? Bits.Equals(other.Bits)
        : Values.Equals(other.Values);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Real other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => TapeBits.IsEntry(Bits[0]) ? Bits.GetHashCode() : Values.GetHashCode();

    /// <summary>The lanes, in the invariant culture.</summary>
    public override string ToString() => Values.ToString("R", System.Globalization.CultureInfo.InvariantCulture);

    [MethodImpl(AggressiveInlining)]
    internal static Mask IsFinite(Real x) => Abs(x) < double.PositiveInfinity;

    [MethodImpl(AggressiveInlining)]
    internal static Real FromBits(Vector<ulong> bits) => new(Vector.AsVectorDouble(bits));
}
