namespace ActorMcmc.ChainActors;

/// <summary>What a node keeps of its last few models, so that each is fetched or loaded once.</summary>
sealed class RecentByHash<T> where T : class
{
    // More than a cluster usually runs at once. Each holds its data, so the oldest is dropped.
    const int MaxEntries = 8;

    readonly List<Entry> recent = [];

    /// <summary>Callers try in turn until one succeeds. None gets another's failure, since their sources may differ.</summary>
    public T Get(string hash, Func<T> make)
    {
        var entry = Find(hash);
        lock (entry.Making)
            return entry.Value ??= make();
    }

    Entry Find(string hash)
    {
        lock (recent)
        {
            var entry = recent.Find(known => known.Hash == hash) ?? new(hash);
            recent.Remove(entry);
            recent.Add(entry);
            if (recent.Count > MaxEntries)
                recent.RemoveAt(0);
            return entry;
        }
    }

    sealed class Entry(string hash)
    {
        public string Hash => hash;

        public Lock Making { get; } = new();

        public T? Value { get; set; }
    }
}
