using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>The models that a node has loaded, by hash, so that each reaches it and is compiled once.</summary>
sealed class ModelCache
{
    const int MostModels = 8;

    readonly List<(string Hash, Lazy<LoadedModel> Model)> recent = [];

    /// <summary>Callers that ask together share one fetch. A failure is not remembered.</summary>
    public LoadedModel Get(string hash, Func<byte[]> fetch)
    {
        var entry = (Hash: hash, Model: new Lazy<LoadedModel>(() => Load(fetch())));
        lock (recent)
        {
            if (recent.FindIndex(known => known.Hash == hash) is >= 0 and var index)
                recent.Remove(entry = recent[index]);
            recent.Add(entry);
            if (recent.Count > MostModels)
                recent.RemoveAt(0);
        }
        try
        {
            return entry.Model.Value;
        }
        catch
        {
            lock (recent)
                recent.Remove(entry);
            throw;
        }
    }

    /// <summary>Loads a model whose own output goes to the log.</summary>
    public static LoadedModel Load(ModelSource source) => LoadedModel.Load(source, line => Log.Information("{ModelOutput:l}", line));

    static LoadedModel Load(byte[] bundle)
    {
        var source = ModelSource.FromBytes(bundle);
        Log.Information("Received the model {Model:l} ({Bytes} bytes)", source.Name, bundle.Length);
        return Load(source);
    }
}
