using System.Reflection;
using System.Text;

namespace ActorMcmc.Models;

/// <summary>A C# file as a loaded assembly. The compiler is loaded only when the cache lacks it.</summary>
static class CompiledSource
{
    public static Assembly Load(BundledFile source, Action<string> log) => Load(source, CompileCache.OfUser(), log);

    public static Assembly Load(BundledFile source, CompileCache cache, Action<string> log)
    {
        var key = Key(source, $"{typeof(Real).Module.ModuleVersionId} {typeof(Data).Module.ModuleVersionId}");
        if (cache.Find(key) is not { } image)
        {
            log($"Compiling {source.Name}");
            image = CompilerLoading.Compile(source);
            cache.Keep(key, image);
        }
        return ModelLoadContext.Load([new(source.Name, image)]);
    }

    /// <summary>
    /// Covers all that the image depends on. Our own builds' identities stand for the compiler and its options too.
    /// </summary>
    public static string Key(BundledFile source, string builds)
    {
        using var hash = new ManagedSha256();
        hash.Append(Encoding.UTF8.GetBytes($"{Environment.Version}\0{builds}\0{source.Name}\0"));
        hash.Append(source.Bytes);
        return Convert.ToHexStringLower(hash.Finish());
    }
}
