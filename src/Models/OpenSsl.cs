using System.Security.Cryptography;

namespace ActorMcmc.Models;

/// <summary>The system's library behind .NET's certificates and TLS on Linux. Without it, their first use aborts.</summary>
static class OpenSsl
{
    /// <exception cref="InputException">This machine lacks it.</exception>
    public static void RequireForCluster()
    {
        // This property looks for the library without insisting on it.
        if (OperatingSystem.IsLinux() && !AesGcm.IsSupported)
            throw new InputException("A cluster needs OpenSSL for its TLS, and this machine has no libssl. Install it.");
    }
}
