using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>The models that a node has loaded, by hash, so that each reaches it and is compiled once.</summary>
sealed class ModelCache
{
    // More than a cluster usually runs at once. Each holds its data, so the oldest is dropped.
    const int MaxModels = 8;

    readonly List<Entry> recent = [];

    /// <summary>Callers fetch in turn until one succeeds. None gets another's failure, since their sources may differ.</summary>
    public LoadedModel Get(string hash, Func<byte[]> fetch)
    {
        var entry = Find(hash);
        lock (entry.Fetching)
            return entry.Model ?? entry.LoadFrom(fetch());
    }

    /// <summary>For a caller that has the bytes, and so waits for nobody's fetch.</summary>
    public LoadedModel Get(HashedBytes bundle) => Find(bundle.Hash).LoadFrom(bundle.Bytes);

    /// <summary>Loads a model whose own output goes to the log.</summary>
    public static LoadedModel Load(ModelSource source) => LoadedModel.Load(source, LogModelOutput);

    static void LogModelOutput(string line) => Log.Information("{ModelOutput:l}", line);

    Entry Find(string hash)
    {
        lock (recent)
        {
            var entry = recent.Find(known => known.Hash == hash) ?? new(hash);
            recent.Remove(entry);
            recent.Add(entry);
            if (recent.Count > MaxModels)
                recent.RemoveAt(0);
            return entry;
        }
    }

    sealed class Entry(string hash)
    {
        readonly Lock loading = new();
        volatile LoadedModel? model;

        public string Hash => hash;

        public Lock Fetching { get; } = new();

        public LoadedModel? Model => model;

        public LoadedModel LoadFrom(byte[] bundle)
        {
            lock (loading)
            {
                if (model is not null)
                    return model;
                var source = ModelSource.FromBytes(bundle);
                Log.Information("Received the model {Model:l} ({Bytes} bytes)", source.Name, bundle.Length);
                return model = Load(source);
            }
        }
    }
}
