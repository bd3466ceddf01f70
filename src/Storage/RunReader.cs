using System.Runtime.InteropServices;
using Serilog;

namespace ActorMcmc.Storage;

/// <summary>
/// A run as its last commit left it, on this machine or on a cluster. It never blocks or alters the run. A reader stays
/// true to its checkpoint while the run goes on, or says that the run has started afresh; open another to see more.
/// </summary>
sealed class RunReader : IDisposable
{
    // An export makes a call for each variable of each piece.
    const int MinDrawsPerPiece = 16;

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

    /// <summary>
    /// The stored draws of each chain. Draw i, from 0, is that of iteration (i + 1) times <see cref="Stride"/>.
    /// </summary>
    public long DrawCount =>
        Checkpoint.Plan?.Thin is { } thin ? Checkpoint.Iterations / thin : Checkpoint.Sampled?.Sketch.Count ?? 0;

    public long Stride => Checkpoint.Plan?.Thin ?? Checkpoint.Sampled?.Sketch.Stride ?? 1;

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

    /// <summary>
    /// A chain's stored draws in order, in pieces of bounded size. A piece holds whole draws of <see cref="Plan.DrawWidth"/>
    /// numbers.
    /// </summary>
    public IEnumerable<double[]> Chain(int chain)
    {
        if (DrawCount == 0)
            yield break;
        if (Checkpoint.Plan!.Thin is null)
        {
            var sketch = Checkpoint.Sampled!.Sketch;
            var drawsPerPiece = Math.Max(MinDrawsPerPiece, DrawRow.MaxBytes / (sketch.Width * sizeof(double)));
            for (var first = 0; first < sketch.Count; first += drawsPerPiece)
                yield return sketch.OfChain(chain, first, Math.Min(drawsPerPiece, sketch.Count - first));
            yield break;
        }

        var size = Checkpoint.Plan.DrawWidth * sizeof(double);
        for (var next = 0L; next < DrawCount;)
        {
            var rows = store.Runs.Draws(Stored.Row.Id, chain, next);
            for (var i = 0; next < DrawCount && i < Math.Max(1, rows.Count); i++)
            {
                if (rows.Count == 0 || rows[i].First != next || rows[i].Numbers.Length == 0 || rows[i].Numbers.Length % size != 0)
                {
                    if (FreshStart() is { } cause)
                        throw cause;
                    throw store.Damaged(Invariant($"draw {next + 1} of chain {chain + 1} is missing"));
                }
                var count = Math.Min(rows[i].Numbers.Length / size, DrawCount - next);
                yield return Numbers(rows[i].Numbers, count);
                next += count;
            }
        }

        // An earlier chain that was read from new draws shows here too, and a checkpoint is too large to read for each.
        if (chain == Checkpoint.Plan.Chains - 1 && FreshStart() is { } replaced)
            throw replaced;
    }

    public void Dispose() => store.Dispose();

    RunException? FreshStart() =>
        store.Runs.ReadWithoutSketch(Stored.Row.Id).Checkpoint.FreshStarts == Checkpoint.FreshStarts
            ? null
            : new RunException("The run started afresh while its draws were being read. Read it again.");

    double[] Numbers(byte[] bytes, long draws) =>
        MemoryMarshal.Cast<byte, double>(bytes)[..(int)(draws * Checkpoint.Plan!.DrawWidth)].ToArray();
}
