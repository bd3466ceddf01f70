using System.Security.Cryptography;
using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>Names the code that decides draws and messages. Two builds of one version may differ in either, so the name covers the code itself.</summary>
static class Build
{
    public static string Id { get; } = Product.Version + "+" + Convert.ToHexStringLower(SHA256.HashData(
        [.. new[] { typeof(Work), typeof(ModelSource), typeof(WireMessage), typeof(Store), typeof(WorkerContext), typeof(Build) }
            .SelectMany(type => type.Module.ModuleVersionId.ToByteArray())]), 0, 6);

    /// <exception cref="InputException">The node has another build.</exception>
    public static void Check(string node, string build)
    {
        if (build != Id)
        {
            throw new InputException(
                $"The node {node} runs the build {build}, and this is the build {Id}. Different builds may give different draws, so use one build everywhere.");
        }
    }
}
