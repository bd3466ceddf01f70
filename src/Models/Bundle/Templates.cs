namespace ActorMcmc.Models;

/// <summary>Models to start one's own from: the built-in ones, and the straight line of examples/ in each language.</summary>
static class Templates
{
    const string RunProgram = "actormcmc run line.toml --data line.csv";

    static readonly OrderedDictionary<string, (string[] Files, string[] Commands)> Examples = new()
    {
        ["line"] = (["line.cs"], ["actormcmc run line.cs --data line.csv"]),
        ["stan"] = (["stan/line.stan"], ["actormcmc run line.stan --data line.csv --set N=20"]),
        ["python"] = (["python/line.py", "python/line.toml"], [RunProgram]),
        ["r"] = (["r/line.R", "r/line.toml"], [RunProgram]),
        ["c"] = (["c/line.c", "c/line.toml"], ["cc -O2 line.c -o line -lm", RunProgram]),
        ["umbridge"] =
            (["umbridge/server.py", "umbridge/line.toml"], [StartServer(OperatingSystem.IsWindows()), "actormcmc run line.toml"]),
    };

    public static IReadOnlyCollection<string> Names => [.. Examples.Keys, .. BuiltIns.Names];

    /// <summary>
    /// Writes a model's files, or none if one would replace a file that differs. Returns their names, and how to run them.
    /// </summary>
    /// <exception cref="InputException">There is no such model, or a file is in the way.</exception>
    public static (string[] Files, string[] Commands) Write(string name, string folder)
    {
        var (files, commands) = Find(name.ToLowerInvariant()) ?? throw Choices.Unknown("model to start from called", name, Names);
        var present = files.FindAll(file => Path.Exists(Path.Combine(folder, file.Name)));
        if (present.Find(file => !IsCopyOf(file, new(Path.Combine(folder, file.Name)))) is { } taken)
            throw new InputException($"{taken.Name} exists already, so nothing was written. Move it, or work in another folder.");
        foreach (var file in files.Except(present))
            file.WriteTo(folder);
        return ([.. files.Select(file => file.Name)], commands);
    }

    /// <summary>Starts the example's server, and leaves the terminal free for the run.</summary>
    public static string StartServer(bool isWindows) =>
        isWindows ? "cmd /c start python server.py line.csv" : "python3 server.py line.csv &";

    static (List<BundledFile>, string[])? Find(string name)
    {
        if (Examples.TryGetValue(name, out var example))
        {
            var files = example.Files.Append("line.csv").Select(file => BundledFile.Embedded("Example/" + file));
            return ([.. files], example.Commands);
        }
        if (!BuiltIns.Names.Contains(name))
            return null;
        return BuiltIns.DataOf(name) is { } data
            ? ([BuiltIns.SourceOf(name), data], [$"actormcmc run {name}.cs --data {data.Name}"])
            : ([BuiltIns.SourceOf(name)], [$"actormcmc run {name}.cs"]);
    }

    static bool IsCopyOf(BundledFile file, FileInfo other) =>
        other.Exists && other.Length == file.Bytes.Length && File.ReadAllBytes(other.FullName).SequenceEqual(file.Bytes);
}
