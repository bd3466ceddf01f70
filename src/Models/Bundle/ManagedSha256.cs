using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using static System.Numerics.BitOperations;

namespace ActorMcmc.Models;

/// <summary>
/// SHA-256, by FIPS 180-4. On Linux the framework's own ends the process if the system has no OpenSSL, which a local run must not
/// need.
/// </summary>
sealed class ManagedSha256 : HashAlgorithm
{
    public const int HashBytes = 32;

    const int BlockBytes = 64, BlockWords = BlockBytes / sizeof(uint), Rounds = 64;

    // The padding starts with a single set bit.
    const byte EndMark = 0x80;

    readonly uint[] state = [.. InitialState];
    readonly byte[] partBlock = new byte[BlockBytes];
    long length;

    // The first 32 bits of the fractional parts of the first primes' square roots.
    static ReadOnlySpan<uint> InitialState =>
        [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];

    // The same of their cube roots.
    static ReadOnlySpan<uint> RoundConstants =>
    [
        0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
        0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
        0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
        0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
        0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
        0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
        0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
        0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
    ];

    int BytesInPartBlock => (int)(length % BlockBytes);

    public static byte[] HashData(ReadOnlySpan<byte> bytes)
    {
        using var hash = new ManagedSha256();
        hash.Append(bytes);
        return hash.Finish();
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var count = Math.Min(bytes.Length, BlockBytes - BytesInPartBlock);
            bytes[..count].CopyTo(partBlock.AsSpan(BytesInPartBlock));
            bytes = bytes[count..];
            length += count;
            if (BytesInPartBlock == 0)
                Compress(partBlock, state);
        }
    }

    /// <summary>The hash of all that was appended. Nothing may be appended afterwards.</summary>
    public byte[] Finish()
    {
        Span<byte> lengthInBits = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(lengthInBits, length * 8);
        Append([EndMark]);
        while (BytesInPartBlock != BlockBytes - lengthInBits.Length)
            Append([0]);
        Append(lengthInBits);

        var hash = new byte[HashBytes];
        for (var i = 0; i < state.Length; i++)
            BinaryPrimitives.WriteUInt32BigEndian(hash.AsSpan(i * sizeof(uint)), state[i]);
        return hash;
    }

    public override void Initialize()
    {
        InitialState.CopyTo(state);
        length = 0;
    }

    protected override void HashCore(byte[] array, int ibStart, int cbSize) => Append(array.AsSpan(ibStart, cbSize));

    protected override byte[] HashFinal() => Finish();

    // Section 6.2.2, with its letters. Extending the schedule between rounds lets the processor overlap the two.
    static void Compress(ReadOnlySpan<byte> block, Span<uint> state)
    {
        Span<uint> w = stackalloc uint[Rounds];
        for (var t = 0; t < BlockWords; t++)
            w[t] = BinaryPrimitives.ReadUInt32BigEndian(block[(t * sizeof(uint))..]);

        uint a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
        for (var t = 0; t < Rounds; t++)
        {
            if (t >= BlockWords)
                w[t] = SmallSigma1(w[t - 2]) + w[t - 7] + SmallSigma0(w[t - 15]) + w[t - 16];
            var t1 = h + RoundConstants[t] + w[t] + Choose(e, f, g) + BigSigma1(e);
            var t2 = BigSigma0(a) + Majority(a, b, c);
            (h, g, f, e) = (g, f, e, d + t1);
            (d, c, b, a) = (c, b, a, t1 + t2);
        }

        ReadOnlySpan<uint> mixed = [a, b, c, d, e, f, g, h];
        for (var i = 0; i < mixed.Length; i++)
            state[i] += mixed[i];
    }

    static uint Choose(uint x, uint y, uint z) => (x & y) ^ (~x & z);

    static uint Majority(uint x, uint y, uint z) => (x & y) ^ (x & z) ^ (y & z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static uint BigSigma0(uint x) => RotateRight(x, 2) ^ RotateRight(x, 13) ^ RotateRight(x, 22);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static uint BigSigma1(uint x) => RotateRight(x, 6) ^ RotateRight(x, 11) ^ RotateRight(x, 25);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static uint SmallSigma0(uint x) => RotateRight(x, 7) ^ RotateRight(x, 18) ^ (x >> 3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    static uint SmallSigma1(uint x) => RotateRight(x, 17) ^ RotateRight(x, 19) ^ (x >> 10);
}
