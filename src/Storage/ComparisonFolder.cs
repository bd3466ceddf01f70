using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using ActorMcmc.Models;

namespace ActorMcmc.Storage;

/// <summary>
/// A comparison's folder, held by one process: the spec, the model, the learned proposals, and a line of JSON for each finished
/// range of replicates. A line that a crash cut short is dropped, and its replicates are made again. The folder of a comparison
/// that was given to a cluster also has a link to it, as a run's has.
/// </summary>
sealed class ComparisonFolder : IDisposable
{
    readonly string path;
    readonly IDisposable folderLock;
    readonly FileStream lines;

    /// <summary>Starts the comparison, or takes up the same one where it stopped.</summary>
    /// <exception cref="InputException">The folder holds something else, or another process has it.</exception>
    public ComparisonFolder(string path, ComparisonSpec spec, ModelSource model)
    {
        this.path = path;
        folderLock = new RunFolder(path).Lock();
        try
        {
            RefuseIfItHoldsAnother(path, spec);
            if (!HoldsOne(path))
            {
                File.WriteAllBytes(ModelFile(path), model.ToBytes());
                File.WriteAllBytes(LinesFile(path), []);
                File.Delete(ProposalsFile(path));
                SettingsFile.Write(SpecFile(path), Text(spec));
            }
            lines = new(LinesFile(path), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read);
            (State, var wholeBytes) = ReadState(path, spec, lines);
            lines.SetLength(wholeBytes);
            lines.Position = wholeBytes;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Location => path;

    /// <summary>What the folder's own files hold.</summary>
    public ComparisonState State { get; }

    public static bool HoldsOne(string path) => File.Exists(SpecFile(path));

    /// <exception cref="InputException">The folder holds a run, or a comparison with another spec.</exception>
    public static void RefuseIfItHoldsAnother(string path, ComparisonSpec spec)
    {
        if (!HoldsOne(path))
        {
            new RunFolder(path).RefuseIfTaken();
        }
        else if (Text(ReadSpec(path)) != Text(spec))
        {
            throw new InputException(
                $"The folder {path} holds a different comparison, which is never overwritten. Choose another folder.");
        }
    }

    /// <exception cref="InputException">The file is damaged, or from a newer version.</exception>
    public static ComparisonSpec ReadSpec(string path)
    {
        SettingsFile.Read<Versioned>(SpecFile(path));
        return Read(SpecFile(path), CoreJson.Default.ComparisonSpec, spec => spec is { Settings: not null, Names: not null });
    }

    public static ModelSource ReadModel(string path) => ModelSource.FromBytes(File.ReadAllBytes(ModelFile(path)));

    /// <summary>What the folder's own files hold, also while another process adds to them.</summary>
    public static ComparisonState ReadState(string path)
    {
        var spec = ReadSpec(path);
        using var lines = new FileStream(LinesFile(path), FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return ReadState(path, spec, lines).State;
    }

    /// <summary>Writes an update, and adds it to <see cref="State"/>.</summary>
    public void Add(ComparisonUpdate update)
    {
        if (update.Proposals is { } proposals)
        {
            var text = JsonSerializer.Serialize(proposals, CoreJson.Default.CommonProposalArray);
            SettingsFile.Write(ProposalsFile(path), text, replace: true);
        }
        foreach (var range in update.Ranges)
            lines.Write([.. JsonSerializer.SerializeToUtf8Bytes(range, CoreJson.Default.ReplicateRange), (byte)'\n']);
        lines.Flush();
        State.Add(update);
    }

    public void Dispose()
    {
        lines?.Dispose();
        folderLock.Dispose();
    }

    static string SpecFile(string path) => Path.Combine(path, "comparison.json");

    static string ModelFile(string path) => Path.Combine(path, "model.bin");

    static string ProposalsFile(string path) => Path.Combine(path, "proposals.json");

    static string LinesFile(string path) => Path.Combine(path, "replicates.jsonl");

    static string Text(ComparisonSpec spec) => JsonSerializer.Serialize(spec, CoreJson.Default.ComparisonSpec);

    static T Read<T>(string file, JsonTypeInfo<T> type, Func<T, bool> isWhole)
    {
        try
        {
            var value = JsonSerializer.Deserialize(File.ReadAllBytes(file), type);
            return value is not null && isWhole(value) ? value : throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new InputException($"{file} is damaged, or is not ActorMcmc's.", error);
        }
    }

    static (ComparisonState State, long WholeBytes) ReadState(string path, ComparisonSpec spec, FileStream lines)
    {
        var state = new ComparisonState(spec);
        if (File.Exists(ProposalsFile(path)))
            state.Add(new ComparisonUpdate(Read(ProposalsFile(path), CoreJson.Default.CommonProposalArray, HavePlans), []));

        var length = lines.Length;
        var whole = 0L;
        var number = 0;
        using var reader = new StreamReader(lines, leaveOpen: true);
        while (reader.ReadLine() is { } line && whole + Encoding.UTF8.GetByteCount(line) < length)
        {
            ReadRange(line, Invariant($"Line {++number} of {lines.Name}"), state);
            whole += Encoding.UTF8.GetByteCount(line) + 1;
        }
        return (state, whole);

        static bool HavePlans(CommonProposal[] proposals) => Array.TrueForAll(proposals, each => each?.Plan is not null);
    }

    static void ReadRange(string line, string place, ComparisonState state)
    {
        try
        {
            var range = JsonSerializer.Deserialize(line, CoreJson.Default.ReplicateRange);
            state.Add(range?.Results is null ? throw new JsonException() : range);
        }
        catch (Exception error) when (error is JsonException or ArgumentException)
        {
            throw new InputException($"{place} is damaged. Delete that line, and its replicates are made again.", error);
        }
    }

    sealed record Versioned(int Format);
}
