using Serilog;

namespace ActorMcmc.Storage;

/// <summary>
/// A run as its last commit left it, on this machine or on a cluster. It never blocks or alters the run. A reader stays
/// true to its checkpoint while the run goes on, or says that the run has started afresh; open another to see more.
/// </summary>
sealed class RunReader : IDisposable
{
    readonly Store store;

    RunReader(Store store, string id, Func<bool> isAlive, Func<InputException>? missing = null)
    {
        this.store = store;
        try
        {
            if (missing is not null && store.Runs.FindOrNull(id) is null)
                throw missing();

            // Asked on both sides of the read, so that a run which starts or ends meanwhile is not taken for a killed one.
            var wasAlive = isAlive();
            Stored = store.Runs.Read(id);
            Status = Stored.Row.Status == RunStatus.Running && !wasAlive && !isAlive() ? RunStatus.Stopped : Stored.Row.Status;
            Draws = new(store, id, Checkpoint);
            Generated = GeneratedDraws.Of(store, id, Draws);
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    public StoredRun Stored { get; }

    /// <summary>A run whose process was killed, or whose whole cluster is down, is stopped.</summary>
    public RunStatus Status { get; }

    public string? Error => Stored.Row.Error;

    public Checkpoint Checkpoint => Stored.Checkpoint;

    public double Seconds => Stored.Row.Times.Seconds;

    public double CpuSeconds => Stored.Row.Times.CpuSeconds;

    public string ModelName => Stored.Spec.ModelName;

    /// <summary>The command line that repeats the run; null if a program started it.</summary>
    public string? Command => Stored.Spec.Command;

    public ChainDraws Draws { get; }

    /// <summary>Null unless the generated values of the checkpoint's draws are all there.</summary>
    public GeneratedDraws? Generated { get; }

    /// <inheritdoc cref="ChainDraws.Count"/>
    public long DrawCount => Draws.Count;

    public long Stride => Draws.Stride;

    /// <summary>Opens a run's output folder. If its cluster cannot be read, that is logged and its copy is read.</summary>
    /// <exception cref="InputException">It holds no run, or its store is damaged, foreign or newer.</exception>
    /// <exception cref="RunException">Its database cannot be reached.</exception>
    public static RunReader Open(string folder)
    {
        if (ComparisonFolder.HoldsOne(folder))
            throw new InputException($"The folder {folder} holds a comparison, and this needs a run.");
        var run = new RunFolder(folder);
        if (run.Link() is not { } link)
            return new(run.ReadStore(), RunFolder.LocalRun, () => run.IsLocked);
        try
        {
            return Open(run.OpenCluster(link), link.Run, () => run.NotOnCluster(link));
        }
        catch (Exception error) when (error is InputException or RunException && run.HasCopy)
        {
            var cause = ClusterFolder.Exists(link.Cluster) ? error.Message : $"The cluster's folder {link.Cluster} is gone.";
            Log.Information("{Cause:l} Reading the copy of the run in {Folder:l}.", cause, folder);
            return OpenCopy(run);
        }
    }

    public static RunReader OpenCopy(RunFolder folder) =>
        new(SqliteStore.ForReadingUnchanging(folder.CopyFile), RunFolder.LocalRun, isAlive: () => false);

    /// <param name="cluster">The cluster's folder.</param>
    /// <param name="run">The run's id.</param>
    /// <param name="missing">Makes the error for a run that is not there, if the caller has more to say than the store.</param>
    public static RunReader Open(ClusterFolder cluster, string run, Func<InputException>? missing = null)
    {
        var store = cluster.Connect();
        store.Patience = LeaseTable.Failover;
        return new(store, run, () => store.Leases.HasCoordinator, missing);
    }

    /// <summary>For <c>ModelSource.FromBytes</c>; null for a model that existed only in a program's memory.</summary>
    public byte[]? ModelBundle() => Stored.Spec.ModelHash is { } hash ? store.Runs.Bundle(hash) : null;

    /// <summary>Null unless the run has left this cluster for a folder.</summary>
    public Hold? Hold() => store.Holds.Find(Stored.Row.Id);

    /// <summary>The cluster's nodes; none for a local run.</summary>
    public NodeReport[] Nodes() => store.Leases.Nodes();

    /// <inheritdoc cref="ChainDraws.Of"/>
    public IEnumerable<double[]> Chain(int chain) => Draws.Of(chain);

    public void Dispose() => store.Dispose();
}
