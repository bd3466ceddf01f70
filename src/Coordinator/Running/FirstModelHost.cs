namespace ActorMcmc.Coordinator;

/// <summary>Workers for the first run's own model, which a reweighting needs if that run kept no log densities.</summary>
sealed class FirstModelHost(Worker local, ISession workers) : IDisposable
{
    public HostedModel Model { get; } = new(local, workers);

    /// <summary>Null unless the checkpoint needs it.</summary>
    public static FirstModelHost? Here(Checkpoint? checkpoint, int threads)
    {
        if (checkpoint?.Reweighting?.FirstModel is not { } bundle)
            return null;
        var loaded = ModelCache.Load(ModelSource.FromBytes(bundle));
        return new(loaded.NewWorker(), LocalHost.Open(loaded, threads, continuesInPlace: true));
    }

    /// <summary>Null unless the checkpoint needs it.</summary>
    public static FirstModelHost? OnCluster(Checkpoint checkpoint, string run, ModelCache models, CoordinatorHandle coordinator)
    {
        if (checkpoint.Reweighting?.FirstModel is not { } bytes)
            return null;
        var bundle = HashedBytes.Of(bytes);
        var loaded = models.Get(bundle);
        return new(loaded.NewWorker(), new Job($"{run}-first", coordinator) { Model = loaded, Bundle = bundle });
    }

    public void Dispose()
    {
        workers.Dispose();
        local.Dispose();
    }
}
