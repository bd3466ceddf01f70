using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Keeps Akka's core from OpenSSL, from which it would draw a seed for every actor system. Cli.csproj leaves that one assembly
/// out of the tool's list of dependencies, so the runtime asks for it here. A program with its own list never does.
/// </summary>
static class AkkaLoading
{
    const string Name = "Akka";

    static readonly Lazy<Assembly> Core = new(Load);

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "A program may run this library under the tool's list of dependencies.")]
    internal static void Install() =>
        AssemblyLoadContext.Default.Resolving += (_, wanted) => wanted.Name == Name ? Core.Value : null;

    static Assembly Load()
    {
        // Akka is built for .NET 6, and so reaches the cryptography through the assembly that had it then.
        var context = new NoOpenSslLoadContext("System.Security.Cryptography.Algorithms");
        return context.LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{Name}.dll"));
    }
}
