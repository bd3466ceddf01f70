using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>
/// The models in the BuiltIn folder. To add one, put there <c>some-name.cs</c> with a class <c>SomeNameModel</c> that has no
/// namespace and is not public, and any data as <c>some-name.csv</c> or <c>some-name.json</c>.
/// </summary>
static class BuiltIns
{
    const string Folder = "BuiltIn/";

    static readonly string[] FileNames =
        [.. typeof(BuiltIns).Assembly.GetManifestResourceNames().Where(name => name.StartsWith(Folder, StringComparison.Ordinal)).Select(name => name[Folder.Length..])];

    public static IReadOnlyCollection<string> Names { get; } = ListNames();

    public static Type TypeOf(string name) =>
        typeof(BuiltIns).Assembly.GetType(Known(name).Replace("-", "") + "Model", throwOnError: true, ignoreCase: true)!;

    public static BundledFile SourceOf(string name) => BundledFile.Embedded(Folder + Known(name) + ".cs");

    public static BundledFile? DataOf(string name) =>
        Array.Find(FileNames, file => file == name + ".csv" || file == name + ".json") is { } found ? BundledFile.Embedded(Folder + found) : null;

    static string Known(string name) => Names.Contains(name) ? name : throw Choices.Unknown("built-in model", name, Names);

    static string[] ListNames() =>
        [.. FileNames.Where(file => Path.GetExtension(file) == ".cs").Select(file => file[..^3]).Order(StringComparer.Ordinal)];
}
