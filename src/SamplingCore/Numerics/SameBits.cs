using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>Takes two points as equal if they have the same bits.</summary>
sealed class SameBits : IEqualityComparer<double[]>
{
    public static SameBits Instance { get; } = new();

    public bool Equals(double[]? x, double[]? y) => Bytes(x).SequenceEqual(Bytes(y));

    public int GetHashCode(double[] obj)
    {
        var hash = default(HashCode);
        hash.AddBytes(Bytes(obj));
        return hash.ToHashCode();
    }

    static ReadOnlySpan<byte> Bytes(double[]? numbers) => MemoryMarshal.AsBytes(numbers.AsSpan());
}
