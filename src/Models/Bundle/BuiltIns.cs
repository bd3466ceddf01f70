namespace ActorMcmc.Models;

/// <summary>
/// The models in the BuiltIn folder. To add one, put there <c>some-name.cs</c> with a class <c>SomeNameModel</c> that has no
/// namespace and is not public, and any data as <c>some-name.csv</c> or <c>some-name.json</c>.
/// </summary>
static class BuiltIns
{
    const string Folder = "BuiltIn/";

    static readonly string[] FileNames =
    [
        .. from resource in typeof(BuiltIns).Assembly.GetManifestResourceNames()
           where resource.StartsWith(Folder, StringComparison.Ordinal)
           select resource[Folder.Length..],
    ];

    public static IReadOnlyCollection<string> Names { get; } = ListNames();

    public static Type TypeOf(string name) =>
        typeof(BuiltIns).Assembly.GetType(Known(name).Replace("-", "") + "Model", throwOnError: true, ignoreCase: true)!;

    public static BundledFile SourceOf(string name) => BundledFile.Embedded(Folder + Known(name) + ".cs");

    public static BundledFile? DataOf(string name)
    {
        var found = Array.Find(FileNames, file => file == name + ".csv" || file == name + ".json");
        return found is null ? null : BundledFile.Embedded(Folder + found);
    }

    static string Known(string name) => Names.Contains(name) ? name : throw Choices.Unknown("built-in model", name, Names);

    static string[] ListNames() =>
        [.. FileNames.Where(file => Path.GetExtension(file) == ".cs").Select(file => file[..^3]).Order(StringComparer.Ordinal)];
}
