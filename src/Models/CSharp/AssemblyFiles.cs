using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.Loader;

namespace ActorMcmc.Models;

/// <summary>
/// Gathers a compiled model with the assemblies and native libraries that it refers to, without running any of them.
/// </summary>
static class AssemblyFiles
{
    public static IReadOnlyList<BundledFile> Gather(string path)
    {
        List<BundledFile> files = [BundledFile.Read(path, "model file")];
        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        var resolver = Resolver(path);
        for (var i = 0; i < files.Count; i++)
        {
            if (files[i].Name.StartsWith(ModelLoadContext.Native, StringComparison.Ordinal))
                continue;
            var (assemblies, libraries) = References(files[i]);
            foreach (var name in assemblies.Where(name => !IsAlwaysTheHosts(name)))
            {
                var found = resolver.ResolveAssemblyToPath(new() { Name = name }) ?? Path.Combine(folder, name + ".dll");
                if (File.Exists(found))
                    Add(found, name + ".dll");
                // Libraries often refer to optional parts that they never load, so only the model's own needs are enforced.
                else if (i == 0 && !HostHasFallback(name))
                    throw MissingDependency(files[0].Name, name);
            }
            foreach (var name in libraries.Where(name => name == Path.GetFileName(name)))
            {
                var found = resolver.ResolveUnmanagedDllToPath(name)
                    ?? ModelLoadContext.NativeNames(name).Select(file => Path.Combine(folder, file)).FirstOrDefault(File.Exists);
                if (found is not null)
                    Add(found, ModelLoadContext.Native + Path.GetFileName(found));
            }
        }
        return files;

        void Add(string from, string name)
        {
            if (!files.Exists(file => file.Name == name))
                files.Add(BundledFile.Read(from, "dependency") with { Name = name });
        }
    }

    static bool IsAlwaysTheHosts(string name) =>
        HostAssemblies.IsOurs(name) || HostAssemblies.Has(HostAssemblies.Framework, name);

    static bool HostHasFallback(string name) =>
        HostAssemblies.Has(HostAssemblies.ForModels, name) || name.StartsWith("ActorMcmc.", StringComparison.Ordinal);

    static InputException MissingDependency(string model, string name) =>
        new($"{model} needs {name}.dll, which is not beside it. 'dotnet publish' puts a project's dependencies there.");

    static AssemblyDependencyResolver Resolver(string path)
    {
        try
        {
            return new(Path.GetFullPath(path));
        }
        catch (InvalidOperationException error)
        {
            throw new InputException($"The .deps.json file beside '{path}' cannot be read: {error.Message}", error);
        }
    }

    static (string[] Assemblies, string[] Libraries) References(BundledFile file)
    {
        try
        {
            using var image = new PEReader(new MemoryStream(file.Bytes));
            var metadata = image.GetMetadataReader();
            var moduleCount = metadata.GetTableRowCount(TableIndex.ModuleRef);
            var modules = Enumerable.Range(1, moduleCount).Select(MetadataTokens.ModuleReferenceHandle);
            var assemblies = metadata.AssemblyReferences.Select(handle => metadata.GetAssemblyReference(handle).Name);
            var libraries = modules.Select(handle => metadata.GetModuleReference(handle).Name);
            return ([.. assemblies.Select(metadata.GetString)], [.. libraries.Select(metadata.GetString)]);
        }
        catch (Exception error) when (error is BadImageFormatException or InvalidOperationException)
        {
            const string Advice = "Run a model in another language as a program, named by a .toml file.";
            throw new InputException($"{file.Name} is not a .NET assembly. {Advice}", error);
        }
    }
}
