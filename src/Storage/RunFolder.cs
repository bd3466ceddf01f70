using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>Where a run that was given to a cluster is kept.</summary>
/// <param name="Format">The version of this file.</param>
/// <param name="Cluster">The cluster's folder.</param>
/// <param name="Run">The run's id in the cluster's store.</param>
sealed record RunLink(int Format, string Cluster, string Run);

/// <summary>
/// A run's output folder: it holds either the run's store, or a link to a run on a cluster and perhaps a copy of that run.
/// </summary>
sealed class RunFolder(string path)
{
    /// <summary>The id of the one run in a folder's own store.</summary>
    public const string LocalRun = "local";

    bool madeFolder;

    public string Location => path;

    public string StoreFile => Path.Combine(path, "run.db");

    public string LinkFile => Path.Combine(path, "run.json");

    /// <summary>A store with a cluster's run as it was at some commit. It is replaced whole, and never written.</summary>
    public string CopyFile => Path.Combine(path, "copy.db");

    public bool HasCopy => File.Exists(CopyFile);

    /// <summary>Names the move that is under way or was cut short, and so tells this folder from earlier copies of it.</summary>
    public string? Ticket => File.Exists(TicketFile) ? SettingsFile.Read<MoveTicket>(TicketFile).Ticket : null;

    /// <summary>The link that a move left beside the folder's own store, where it counts for nothing.</summary>
    public RunLink? LeftoverLink => File.Exists(StoreFile) && File.Exists(LinkFile) ? SettingsFile.Read<RunLink>(LinkFile) : null;

    string TicketFile => Path.Combine(path, "move.json");

    string LockFile => FolderLock.FileIn(path);

    /// <summary>Whether a live process on this machine is advancing the folder's own run.</summary>
    public bool IsLocked => FileLocks.IsLocked(LockFile);

    /// <summary>Opens the folder's own store, once no other machine is writing it.</summary>
    /// <exception cref="InputException">The run is going on another machine, or the store is damaged.</exception>
    public SqliteStore ReadStore(bool mayBeBlank = false)
    {
        var claims = FolderClaims.ForReader(path);
        return SqliteStore.Under(claims.Take(CancellationToken.None), () => claims.IsReadElsewhere
            ? SqliteStore.ForReadingUnchanging(StoreFile, mayBeBlank)
            : SqliteStore.ForReading(StoreFile, mayBeBlank));
    }

    /// <summary>The link to a cluster, or null if the folder has its own store.</summary>
    /// <exception cref="InputException">The folder holds no run.</exception>
    public RunLink? Link()
    {
        if (File.Exists(StoreFile))
            return null;
        if (!File.Exists(LinkFile) && HasCopy)
            throw new InputException($"The folder {path} has a copy of a cluster's run, but no link. Rename copy.db to run.db.");
        if (!File.Exists(LinkFile))
            throw new InputException(Directory.Exists(path) ? $"The folder {path} holds no run." : $"There is no folder {path}.");
        return SettingsFile.Read<RunLink>(LinkFile);
    }

    /// <summary>The link to a cluster, or null if there is none.</summary>
    public RunLink? FindLink() => File.Exists(LinkFile) ? Link() : null;

    /// <summary>The cluster that this folder's link leads to.</summary>
    /// <exception cref="InputException">The cluster's folder is no longer where it was.</exception>
    public ClusterFolder OpenCluster(RunLink link)
    {
        if (ClusterFolder.Exists(link.Cluster))
            return ClusterFolder.Open(link.Cluster);
        var adviceOnCopy = HasCopy ? " Or go on from the folder's copy, with resume --local." : "";
        throw new InputException($"The run in {path} is kept by the cluster whose folder was {link.Cluster}, and that is gone. "
            + "Put it back, or write its new path in the run's run.json." + adviceOnCopy);
    }

    /// <summary>The error for a link to a run that its cluster does not have.</summary>
    public InputException NotOnCluster(RunLink link) => new(
        $"The run {link.Run} is not on the cluster {link.Cluster}: it was removed, or has not been submitted whole."
        + (HasCopy ? "" : $" The folder {path} has no copy of it, so there is nothing to read or resume."));

    public bool LeadsTo(string run) => FindLink()?.Run == run;

    /// <exception cref="InputException">The folder holds a run or a comparison.</exception>
    public void RefuseIfTaken()
    {
        if (ComparisonFolder.HoldsOne(path))
            throw new InputException($"The folder {path} already holds a comparison. Choose another folder.");
        if (File.Exists(LinkFile) || HasCopy || (File.Exists(StoreFile) && !HasNoRun()))
            throw new InputException(
                $"The folder {path} already holds a run, which is never overwritten. Resume it, or choose another folder.");
    }

    /// <summary>Makes the folder if need be, and takes the sole right to write in it.</summary>
    /// <exception cref="InputException">Another process has that right, or the folder cannot be written.</exception>
    public IDisposable Lock(CancellationToken cancellation = default)
    {
        madeFolder |= !Directory.Exists(path);
        return new FolderLock(path, cancellation);
    }

    /// <summary>Waits for the lock, which in a linked folder is held only to copy or move the run.</summary>
    /// <returns>Null if the folder no longer leads to this run.</returns>
    public IDisposable? LockWhileItLeadsTo(string run, CancellationToken cancellation)
    {
        while (LeadsTo(run))
        {
            try
            {
                var held = Lock(cancellation);
                if (LeadsTo(run))
                    return held;
                held.Dispose();
            }
            catch (InputException error) when (FolderLock.IsRefusal(error))
            {
                cancellation.ThrowIfCancellationRequested();
            }
        }
        return null;
    }

    public void WriteLink(string cluster, string run)
    {
        using var held = Lock();
        RefuseIfTaken();
        ReplaceLink(cluster, run);
    }

    /// <summary>For a caller that holds the lock.</summary>
    public void ReplaceLink(string cluster, string run)
    {
        var link = new RunLink(SettingsFile.Format, Path.GetFullPath(cluster), run);
        SettingsFile.Write(LinkFile, JsonSerializer.Serialize(link, SettingsFile.Json), replace: true);
    }

    /// <summary>For a caller that holds the lock.</summary>
    public void RemoveLink() => File.Delete(LinkFile);

    /// <summary>Makes a <see cref="Ticket"/>, unless there is one. This and the next three need the lock.</summary>
    public void TakeTicket()
    {
        var ticket = new MoveTicket(SettingsFile.Format, Ticket ?? Guid.NewGuid().ToString("N"));
        SettingsFile.Write(TicketFile, JsonSerializer.Serialize(ticket, SettingsFile.Json), replace: true);
    }

    public void RemoveTicket() => File.Delete(TicketFile);

    /// <summary>From this moment the folder's link counts.</summary>
    public void TurnStoreIntoCopy()
    {
        using (var store = SqliteStore.ForWriting(StoreFile, create: false))
            store.EmptyLog();
        File.Move(StoreFile, CopyFile, overwrite: true);
        SqliteStore.Delete(StoreFile);
    }

    /// <summary>From this moment the folder has the run.</summary>
    public void TurnCopyIntoStore()
    {
        // A log that was left by an earlier store would be taken for this one's.
        File.Delete(StoreFile + "-wal");
        File.Delete(StoreFile + "-shm");
        File.Move(CopyFile, StoreFile, overwrite: true);
    }

    /// <summary>Removes what this object's refused run left, so that the folder can be given again.</summary>
    public void Clear()
    {
        SqliteStore.Delete(StoreFile);
        File.Delete(LinkFile);
        File.Delete(LockFile);
        if (madeFolder && !Directory.EnumerateFileSystemEntries(path).Any())
            Directory.Delete(path);
    }

    // A process that was killed while it made the store leaves one without a run.
    bool HasNoRun()
    {
        try
        {
            using var store = ReadStore(mayBeBlank: true);
            return store.IsBlank || store.Runs.All().Count == 0;
        }
        catch (InputException)
        {
            return false;
        }
    }

    sealed record MoveTicket(int Format, string Ticket);
}
