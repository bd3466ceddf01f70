using System.Security.Cryptography;
using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Names the code that decides draws and messages. Two builds of one version may differ in either, so the name covers the
/// code itself.
/// </summary>
static class Build
{
    // Enough of the hash that two builds do not share it by chance.
    const int HashBytes = 6;

    public static string Id { get; } = Product.Version + "+" + HashOfCode();

    /// <exception cref="InputException">The node has another build.</exception>
    public static void Check(string node, string build)
    {
        if (build == Id)
            return;
        const string Advice = "Different builds may give different draws, so use one build everywhere.";
        throw new InputException($"The node {node} runs the build {build}, and this is the build {Id}. {Advice}");
    }

    static string HashOfCode()
    {
        Type[] oneFromEachAssembly =
        [
            typeof(Work), typeof(Stan.LanesProgram), typeof(ModelSource), typeof(WireMessage), typeof(Store),
            typeof(WorkerContext), typeof(Build),
        ];
        byte[] identities = [.. oneFromEachAssembly.SelectMany(type => type.Module.ModuleVersionId.ToByteArray())];
        return Convert.ToHexStringLower(SHA256.HashData(identities), 0, HashBytes);
    }
}
