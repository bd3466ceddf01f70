using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>One posterior of a folder in posteriordb's layout.</summary>
/// <param name="Name">As in eight_schools-eight_schools_centered.</param>
/// <param name="Program">The path of its Stan program.</param>
/// <param name="Data">The path of its JSON data, which may be zipped; null if the folder lacks it.</param>
/// <param name="Reference">Likewise for its reference draws.</param>
sealed record DatabaseEntry(string Name, string Program, string? Data, string? Reference)
{
    /// <summary>In the order of their names.</summary>
    public static IEnumerable<DatabaseEntry> AllIn(string folder) =>
        from file in Directory.GetFiles(Path.Combine(folder, "posteriors"), "*.json").Order(StringComparer.Ordinal)
        let entry = JsonNode.Parse(File.ReadAllText(file))!
        select new DatabaseEntry(
            Path.GetFileNameWithoutExtension(file),
            Path.Combine(folder, "models", "stan", $"{entry["model_name"]}.stan"),
            Find(Path.Combine(folder, "data", "data", $"{entry["data_name"]}.json")),
            Find(Path.Combine(folder, "reference_posteriors", "draws", "draws", $"{entry["reference_posterior_name"]}.json")));

    /// <summary>Writes the data as plain JSON, and returns the file's path.</summary>
    public string UnpackData(string folder)
    {
        var path = Path.Combine(folder, "data.json");
        File.WriteAllBytes(path, Contents(Data!));
        return path;
    }

    /// <summary>Each quantity's reference draws, with the chains one after another; none if there is no reference.</summary>
    public Dictionary<string, double[]> ReferenceDraws()
    {
        var chains = Reference is null ? [] : JsonSerializer.Deserialize<Dictionary<string, double[]>[]>(Contents(Reference))!;
        return chains.SelectMany(chain => chain).GroupBy(draws => draws.Key)
            .ToDictionary(quantity => quantity.Key, quantity => quantity.SelectMany(draws => draws.Value).ToArray());
    }

    static string? Find(string path) => Array.Find([path, path + ".zip"], File.Exists);

    static byte[] Contents(string path)
    {
        if (Path.GetExtension(path) != ".zip")
            return File.ReadAllBytes(path);
        using var archive = ZipFile.OpenRead(path);
        using var packed = archive.Entries.First(entry => entry.Name.EndsWith(".json", StringComparison.Ordinal)).Open();
        var contents = new MemoryStream();
        packed.CopyTo(contents);
        return contents.ToArray();
    }
}
