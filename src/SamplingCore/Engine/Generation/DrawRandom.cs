using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// One stored draw's own random numbers, addressed by the run's seed, the chain and the iteration. The base class's generator
/// is never used, so no release of .NET changes a number.
/// </summary>
sealed class DrawRandom(ulong seed, int chain, long iteration) : Random
{
    // A double strictly between 0 and 1 is the middle of one of this many equal steps, and so is a float.
    const int DoubleBits = 52, SingleBits = 23;

    // Philox gives 128 bits for each index.
    const int WordsPerIndex = 2;

    readonly Streams streams = new Streams(seed).Child(Purpose.Generate, chain);
    readonly ulong[] words = new ulong[WordsPerIndex * Real.Lanes];
    long used;

    public override double NextDouble() => ((NextWord() >> (64 - DoubleBits)) + 0.5) / (1L << DoubleBits);

    public override float NextSingle() => ((NextWord() >> (64 - SingleBits)) + 0.5f) / (1 << SingleBits);

    public override int Next() => Next(int.MaxValue);

    public override int Next(int maxValue) => (int)NextInt64(maxValue);

    public override int Next(int minValue, int maxValue) => (int)NextInt64(minValue, maxValue);

    public override long NextInt64() => NextInt64(long.MaxValue);

    public override long NextInt64(long maxValue)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxValue);
        return NextInt64(0, maxValue);
    }

    /// <summary>By Lemire's method, which draws again where a product would favour some results.</summary>
    public override long NextInt64(long minValue, long maxValue)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(minValue, maxValue);
        var range = (ulong)(maxValue - minValue);
        var offset = Math.BigMul(NextWord(), range, out var remainder);
        while (remainder < range && remainder < (0 - range) % range)
            offset = Math.BigMul(NextWord(), range, out remainder);
        return minValue + (long)offset;
    }

    public override void NextBytes(byte[] buffer)
    {
        ArgumentNullException.ThrowIfNull(buffer);
        NextBytes(buffer.AsSpan());
    }

    public override void NextBytes(Span<byte> buffer)
    {
        foreach (ref var each in buffer)
            each = (byte)NextWord();
    }

    protected override double Sample() => NextDouble();

    ulong NextWord()
    {
        var place = (int)(used % words.Length);
        if (place == 0)
            Refill();
        used++;
        return words[place];
    }

    // The words lie in the order of their indices, so the vector's width changes none.
    [MethodImpl(AggressiveOptimization)]
    void Refill()
    {
        var made = streams.Words(Purpose.Generate, iteration, Streams.From(used / WordsPerIndex));
        for (var lane = 0; lane < Real.Lanes; lane++)
        {
            words[WordsPerIndex * lane] = (made.A[lane] << 32) | (uint)made.B[lane];
            words[WordsPerIndex * lane + 1] = (made.C[lane] << 32) | (uint)made.D[lane];
        }
    }
}
