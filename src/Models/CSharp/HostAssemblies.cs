namespace ActorMcmc.Models;

/// <summary>The assemblies that every node has, and that a model therefore need not bring.</summary>
static class HostAssemblies
{
    static readonly string[] Trusted =
        ((string?)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") ?? "").Split(Path.PathSeparator);

    /// <summary>A self-contained tool has its packages in the runtime's folder too, so the names count as well.</summary>
    public static IEnumerable<string> Framework => Trusted.Where(path => IsInRuntimeFolder(path) && HasFrameworkName(path));

    public static IEnumerable<string> ForModels =>
        new[] { typeof(Real), typeof(Data), typeof(MathNet.Numerics.SpecialFunctions) }.Select(type => type.Assembly.Location);

    /// <summary>Whether a model must use the host's copy: with its own, its IModel would not be our IModel.</summary>
    public static bool IsOurs(string name) =>
        name == typeof(Real).Assembly.GetName().Name || name == typeof(Data).Assembly.GetName().Name;

    public static bool Has(IEnumerable<string> paths, string name) =>
        paths.Any(path => Path.GetFileNameWithoutExtension(path) == name);

    static bool IsInRuntimeFolder(string path) =>
        Path.GetDirectoryName(path) == Path.GetDirectoryName(typeof(object).Assembly.Location);

    static bool HasFrameworkName(string path) => Path.GetFileName(path).Split('.')
        is ["System" or "netstandard" or "mscorlib", ..] or ["Microsoft", "CSharp" or "Win32" or "VisualBasic", ..];
}
