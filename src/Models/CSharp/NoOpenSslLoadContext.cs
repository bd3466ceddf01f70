using System.Reflection;
using System.Runtime.Loader;

namespace ActorMcmc.Models;

/// <summary>
/// A place for libraries that hash or draw a seed with the framework's cryptography, which on Linux ends the process if the
/// system has no OpenSSL. Here they get the build of it that .NET makes for browsers, which needs none.
/// </summary>
/// <param name="users">The assemblies that use it or forward to it. They are loaded here, and all others are the host's.</param>
sealed class NoOpenSslLoadContext(params string[] users) : AssemblyLoadContext
{
    const string Cryptography = "System.Security.Cryptography";

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        if (assemblyName.Name == Cryptography && OperatingSystem.IsLinux())
            return LoadFromStream(new MemoryStream(BundledFile.Embedded($"Browser/{Cryptography}.dll").Bytes));
        return users.Contains(assemblyName.Name) ? LoadFromAssemblyPath(Assembly.Load(assemblyName).Location) : null;
    }
}
