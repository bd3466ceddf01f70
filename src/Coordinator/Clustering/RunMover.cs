using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Moves a run between its folder and clusters, and leaves it stopped. It refuses what it can before anything has changed, and
/// then takes the steps of a <see cref="RunMove"/>.
/// </summary>
static class RunMover
{
    /// <summary>A run on another cluster goes by way of its folder.</summary>
    public static void ToCluster(RunFolder folder, ClusterFolder cluster, ResumeOptions options, CancellationToken cancellation)
    {
        var link = folder.Link();
        using (var client = new ClusterClient(cluster))
            ClusterJobs.CheckCanSubmit(cluster, client, "run", cancellation);
        if (link is not null && ClusterJobs.Holds(cluster, link.Run))
        {
            StayOn(cluster, folder, link, cancellation);
            return;
        }
        CheckCanGoOn(folder, options);
        if (link is not null)
            BringHome(folder, link, cancellation);

        using var held = folder.Lock(cancellation);
        if (folder.Link() is not null)
            throw new InputException($"Another process has just moved the run in {folder.Location} to a cluster.");
        ClearLeftovers(folder, cancellation);
        Log.Information("Moving the run to the cluster {Cluster:l}", cluster.Location);
        using var store = Connect(cluster, writing: true);
        foreach (var step in new RunMove(folder, store, JobId.ForRun(), cancellation).ToCluster(cluster.Location))
            step();
    }

    public static void ToFolder(RunFolder folder, ResumeOptions options, CancellationToken cancellation)
    {
        if (folder.Link() is { } link)
        {
            LocalHost.CheckThreads(options.Threads);
            CheckCanGoOn(folder, options);
            BringHome(folder, link, cancellation);
            return;
        }
        Log.Information("--local has no effect: the run is in its folder already.");
        if (folder.LeftoverLink is null)
            return;
        using var held = folder.Lock(cancellation);
        ClearLeftovers(folder, cancellation);
    }

    /// <summary>Undoes or finishes a linked folder's move that was cut short, so that the cluster can go on.</summary>
    public static void LeaveOnCluster(RunFolder folder, ClusterFolder cluster, string id, CancellationToken cancellation)
    {
        if (folder.Ticket is null)
            return;
        using var held = folder.LockWhileItLeadsTo(id, cancellation)
            ?? throw new InputException($"Another process has just moved the run in {folder.Location}.");
        using var store = Connect(cluster, writing: true);
        new RunMove(folder, store, id, cancellation).LeaveOnCluster();
    }

    /// <summary>A copy can take minutes, and should outlast a restart of the database.</summary>
    public static Store Connect(ClusterFolder cluster, bool writing)
    {
        var store = cluster.Connect(writing);
        store.Patience = LeaseTable.Failover;
        return store;
    }

    // The cluster's folder may have been renamed, or may have another path on this machine.
    static void StayOn(ClusterFolder cluster, RunFolder folder, RunLink link, CancellationToken cancellation)
    {
        Log.Information("The run is on the cluster {Cluster:l} already.", cluster.Location);
        if (link.Cluster == Path.GetFullPath(cluster.Location))
            return;
        using var held = folder.LockWhileItLeadsTo(link.Run, cancellation);
        if (held is not null)
            folder.ReplaceLink(cluster.Location, link.Run);
    }

    static void CheckCanGoOn(RunFolder folder, ResumeOptions options)
    {
        using var reader = RunReader.Open(folder.Location);
        var stored = reader.Stored;
        if (stored.Spec.ModelHash is null)
            throw new InputException("The run's model was a function or an object in a program, so it cannot go to a cluster.");
        if (!options.HasNothingToDo(stored))
            ClusterRuns.Check(options.ModelOf(stored, _ => reader.ModelBundle()!), options.Amend(stored), stored.Checkpoint);
    }

    static void BringHome(RunFolder folder, RunLink link, CancellationToken cancellation)
    {
        using var held = folder.LockWhileItLeadsTo(link.Run, cancellation);
        if (held is null)
            return;
        if (!ClusterFolder.Exists(link.Cluster) && folder.HasCopy)
        {
            GoOnFromCopy(folder, $"The cluster's folder {link.Cluster} is gone.");
            return;
        }
        var cluster = folder.OpenCluster(link);
        using var store = ConnectOrAdvise(cluster, folder);
        if (store.Runs.FindOrNull(link.Run) is not { } row)
        {
            var missing = folder.NotOnCluster(link);
            if (!folder.HasCopy)
                throw missing;
            GoOnFromCopy(folder, missing.Message);
            return;
        }

        Log.Information("Moving the run from the cluster {Cluster:l} into {Folder:l}", link.Cluster, folder.Location);
        if (store.Holds.Find(link.Run) is { } hold && hold.Ticket != folder.Ticket)
            Log.Warning("The run had already left for {Place:l}. The two folders are now separate runs.", hold.Place);
        if (row.Status == RunStatus.Running && store.Leases.Owner(LeaseTable.Coordinator) is not null)
            AskToStop(cluster, link.Run, cancellation);
        foreach (var step in new RunMove(folder, store, link.Run, cancellation).ToFolder())
            step();
    }

    // A store that is out of reach may still be advancing the run, and only the user can know that it is not.
    static Store ConnectOrAdvise(ClusterFolder cluster, RunFolder folder)
    {
        try
        {
            return Connect(cluster, writing: true);
        }
        catch (Exception error) when (error is InputException or RunException && folder.HasCopy)
        {
            var message = $"{error.Message} The run may still be going there. "
                + $"If that cluster is gone for good, rename {folder.CopyFile} to run.db, and resume.";
            throw error is InputException ? new InputException(message, error) : new RunException(message, error);
        }
    }

    // This saves the work since the last commit. The fence that follows does not depend on it.
    static void AskToStop(ClusterFolder cluster, string id, CancellationToken cancellation)
    {
        try
        {
            ClusterJobs.Stop(cluster, id, cancellation);
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            Log.Information("{Cause:l} The run is taken from its last checkpoint.", error.Message);
        }
    }

    static void GoOnFromCopy(RunFolder folder, string cause)
    {
        const string Warning = "{Cause:l} Going on from the copy in {Folder:l}, without anything that the cluster did after it.";
        Log.Warning(Warning, cause, folder.Location);
        folder.TurnCopyIntoStore();
        folder.RemoveTicket();
        folder.RemoveLink();
    }

    static void ClearLeftovers(RunFolder folder, CancellationToken cancellation)
    {
        if (folder.LeftoverLink is not { } link)
            return;
        try
        {
            if (folder.Ticket is not null && ClusterFolder.Exists(link.Cluster))
            {
                using var store = ClusterFolder.Open(link.Cluster).Connect(writing: true);
                new RunMove(folder, store, link.Run, cancellation).DeleteFromCluster();
            }
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            Log.Information("What an unfinished move left in {Cluster:l} stays there. {Cause:l}", link.Cluster, error.Message);
        }
        folder.RemoveTicket();
        folder.RemoveLink();
    }
}
