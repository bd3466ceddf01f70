using System.Numerics;

namespace ActorMcmc;

/// <summary>The result of comparing two <see cref="Real"/> values, lane by lane. Pass it to <see cref="Real.Select"/>.</summary>
public readonly struct Mask
{
    internal readonly Vector<long> Bits;

    [MethodImpl(AggressiveInlining)]
    internal Mask(Vector<long> bits) => Bits = bits;

    // Internal, because a model that branched on these would let one candidate change another's result.
    internal bool All => Vector.EqualsAll(Bits, Vector<long>.AllBitsSet);

    internal bool Any => !Vector.EqualsAll(Bits, Vector<long>.Zero);

    /// <summary>The lanes in both.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator &(Mask a, Mask b) => new(a.Bits & b.Bits);

    /// <summary>The lanes in either.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator |(Mask a, Mask b) => new(a.Bits | b.Bits);

    /// <summary>The other lanes.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Mask operator !(Mask a) => new(~a.Bits);
}
