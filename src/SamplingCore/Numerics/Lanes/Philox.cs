using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), with one counter in each lane.</summary>
static class Philox
{
    /// <summary>Four words, each in the low half of its lane. The high halves hold rubbish.</summary>
    public readonly record struct Words(Vector<ulong> A, Vector<ulong> B, Vector<ulong> C, Vector<ulong> D);

    [MethodImpl(AggressiveInlining)]
    public static Words Encrypt(Vector<ulong> a, Vector<ulong> b, Vector<ulong> c, Vector<ulong> d, ulong key)
    {
        Vector<ulong> key0 = new(key), key1 = new(key >> 32);
        for (var round = 0; round < 10; round++)
        {
            var first = MultiplyLowHalves(a, new(0xD2511F53));
            var second = MultiplyLowHalves(c, new(0xCD9E8D57));
            a = (second >> 32) ^ (b ^ key0);
            c = (first >> 32) ^ (d ^ key1);
            b = second;
            d = first;
            key0 += new Vector<ulong>(0x9E3779B9);
            key1 += new Vector<ulong>(0xBB67AE85);
        }
        return new(a, b, c, d);
    }

    [MethodImpl(AggressiveInlining)]
    static Vector<ulong> MultiplyLowHalves(Vector<ulong> x, Vector<ulong> factor)
    {
        if (Avx512F.IsSupported && Vector<ulong>.Count == 8)
            return Avx512F.Multiply(x.AsVector512().AsUInt32(), factor.AsVector512().AsUInt32()).AsVector();
        if (Avx2.IsSupported && Vector<ulong>.Count == 4)
            return Avx2.Multiply(x.AsVector256().AsUInt32(), factor.AsVector256().AsUInt32()).AsVector();
        if (Sse2.IsSupported && Vector<ulong>.Count == 2)
            return Sse2.Multiply(x.AsVector128().AsUInt32(), factor.AsVector128().AsUInt32()).AsVector();
        return (x & new Vector<ulong>(uint.MaxValue)) * factor;
    }
}
