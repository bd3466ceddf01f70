using System.Reflection;
using System.Runtime.Loader;

namespace ActorMcmc.Models;

/// <summary>
/// Keeps a model and its dependencies apart from ours and from other models'. It is collectible, so that a long-lived node
/// frees finished models; the runtime also compiles such code fully optimised at its first call, with no slow first tier.
/// </summary>
sealed class ModelLoadContext(IReadOnlyList<BundledFile> files) : AssemblyLoadContext(isCollectible: true)
{
    /// <summary>The folder in a bundle that holds native libraries.</summary>
    public const string Native = "native/";

    readonly Dictionary<string, nint> loaded = [];

    /// <summary>Loads the first file; the others follow as it asks for them.</summary>
    public static Assembly Load(IReadOnlyList<BundledFile> files)
    {
        try
        {
            return new ModelLoadContext(files).LoadFromStream(new MemoryStream(files[0].Bytes));
        }
        catch (Exception error) when (error is BadImageFormatException or FileLoadException)
        {
            throw new InputException($"{files[0].Name} cannot be loaded: {error.Message}", error);
        }
    }

    /// <summary>The file names under which the runtime looks for a native library.</summary>
    public static string[] NativeNames(string name)
    {
        var extension = OperatingSystem.IsWindows() ? ".dll" : OperatingSystem.IsMacOS() ? ".dylib" : ".so";
        return [name + extension, "lib" + name + extension, name, "lib" + name];
    }

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        var wanted = assemblyName.Name + ".dll";
        var found = files.FirstOrDefault(file => string.Equals(file.Name, wanted, StringComparison.OrdinalIgnoreCase));
        return found is null ? null : LoadFromStream(new MemoryStream(found.Bytes));
    }

    // A native library loads only from disk, but once loaded it no longer needs its file.
    protected override nint LoadUnmanagedDll(string unmanagedDllName)
    {
        if (NativeNames(unmanagedDllName).FirstOrDefault(name => files.Any(file => file.Name == Native + name)) is not { } found)
            return 0;
        lock (loaded)
        {
            if (loaded.TryGetValue(found, out var handle))
                return handle;
            using var folder = new WorkingFolder(files.Where(file => file.Name.StartsWith(Native, StringComparison.Ordinal)));
            return loaded[found] = LoadUnmanagedDllFromPath(Path.Combine(folder.Path, Native, found));
        }
    }
}
