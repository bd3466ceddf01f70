using System.Numerics;
using System.Runtime.Intrinsics;

namespace ActorMcmc.Cli;

/// <summary>.NET keeps <see cref="Vector{T}"/> at 256 bits, even on a processor with 512, unless it is told otherwise.</summary>
static class WideVectors
{
    /// <summary>Returns if there is nothing to gain or it cannot be done. The draws are the same either way.</summary>
    public static void Enable()
    {
        if (Vector512.IsHardwareAccelerated && Vector<byte>.Count < Vector512<byte>.Count)
            Relaunch.With("DOTNET_MaxVectorTBitWidth", "512");
    }
}
