using System.Text;
using System.Text.Json;
using ActorMcmc.Models;

namespace ActorMcmc.Storage;

/// <summary>
/// A comparison's folder, held by one process: the spec, the model, and a line of JSON for each finished range of replicates.
/// A line that a crash cut short is dropped, and its replicates are made again.
/// </summary>
sealed class ComparisonFolder(string path) : IDisposable
{
    readonly IDisposable folderLock = new RunFolder(path).Lock();
    FileStream? lines;

    string ModelFile => Path.Combine(path, "model.bin");

    public static bool HoldsOne(string path) => File.Exists(SpecFile(path));

    /// <exception cref="InputException">The files are damaged, or from a newer version.</exception>
    public static (ComparisonSpec Spec, ModelSource Model) Read(string path)
    {
        SettingsFile.Read<Versioned>(SpecFile(path));
        try
        {
            var spec = JsonSerializer.Deserialize(File.ReadAllBytes(SpecFile(path)), CoreJson.Default.ComparisonSpec);
            return spec is { Settings: not null, Names: not null }
                ? (spec, ModelSource.FromBytes(File.ReadAllBytes(Path.Combine(path, "model.bin"))))
                : throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new InputException($"{SpecFile(path)} is damaged, or is not ActorMcmc's.", error);
        }
    }

    /// <summary>The results so far, also while another process adds to them.</summary>
    public static Replicate?[][] Results(string path, ComparisonSpec spec)
    {
        using var lines = new FileStream(LinesFile(path), FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return Results(lines, spec).Results;
    }

    /// <summary>Starts the comparison, or takes up the same one where it stopped, and returns the results so far.</summary>
    /// <exception cref="InputException">The folder holds something else.</exception>
    public Replicate?[][] Open(ComparisonSpec spec, ModelSource model)
    {
        new RunFolder(path).RefuseIfItHoldsARun();
        if (!HoldsOne(path))
        {
            File.WriteAllBytes(ModelFile, model.ToBytes());
            File.WriteAllBytes(LinesFile(path), []);
            SettingsFile.Write(SpecFile(path), Text(spec));
        }
        else if (Text(Read(path).Spec) != Text(spec))
        {
            throw new InputException(
                $"The folder {path} holds a different comparison, which is never overwritten. Choose another folder.");
        }

        lines = new(LinesFile(path), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read);
        var (results, whole) = Results(lines, spec);
        lines.SetLength(whole);
        lines.Position = whole;
        return results;
    }

    public void Append(ReplicateRange range)
    {
        lines!.Write([.. JsonSerializer.SerializeToUtf8Bytes(range, CoreJson.Default.ReplicateRange), (byte)'\n']);
        lines.Flush();
    }

    public void Dispose()
    {
        lines?.Dispose();
        folderLock.Dispose();
    }

    static string SpecFile(string path) => Path.Combine(path, "comparison.json");

    static string Text(ComparisonSpec spec) => JsonSerializer.Serialize(spec, CoreJson.Default.ComparisonSpec);

    static string LinesFile(string path) => Path.Combine(path, "replicates.jsonl");

    static (Replicate?[][] Results, long WholeBytes) Results(FileStream lines, ComparisonSpec spec)
    {
        var results = Array.ConvertAll(spec.Settings, setting => new Replicate?[setting.Replicates]);
        var length = lines.Length;
        var whole = 0L;
        var number = 0;
        using var reader = new StreamReader(lines, leaveOpen: true);
        while (reader.ReadLine() is { } line && whole + Encoding.UTF8.GetByteCount(line) < length)
        {
            ReadRange(line, Invariant($"Line {++number} of {lines.Name}"), results);
            whole += Encoding.UTF8.GetByteCount(line) + 1;
        }
        return (results, whole);
    }

    static void ReadRange(string line, string place, Replicate?[][] results)
    {
        try
        {
            var range = JsonSerializer.Deserialize(line, CoreJson.Default.ReplicateRange);
            (range?.Results ?? throw new JsonException()).CopyTo(results.ElementAt(range.Setting), range.First);
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new InputException($"{place} is damaged. Delete that line, and its replicates are made again.", error);
        }
    }

    sealed record Versioned(int Format);
}
