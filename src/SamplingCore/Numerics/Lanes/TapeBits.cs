namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>While a model is traced, a <see cref="Real"/> holds the number of an entry on a tape.</summary>
static class TapeBits
{
    // The high half of a signalling NaN. Arithmetic that was not recorded sets its quiet bit or its sign, and so shows.
    public const uint Tag = 0x7FF4_AC70;

    const uint QuietBitAndSign = 0x8008_0000;

    /// <summary>Whether the bits of a lane stand for an entry, and not for a number.</summary>
    [MethodImpl(AggressiveInlining)]
    public static bool IsEntry(ulong bits) => ((uint)(bits >> 32) & ~QuietBitAndSign) == Tag;
}
