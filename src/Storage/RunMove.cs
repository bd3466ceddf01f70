namespace ActorMcmc.Storage;

/// <summary>
/// The steps by which a run moves between its folder and a cluster's store. The process may be killed in or
/// after any of them. The folder has the run exactly while it has a run.db, so one rename decides each move, and on both sides of
/// that rename a hold keeps the cluster from advancing the run. The caller has the folder's lock.
/// </summary>
/// <remarks>
/// To a cluster: write run.json with a new id, write the folder's random ticket to move.json, place a hold that names it, copy
/// the run with its row last, rename run.db to copy.db, release the hold, and delete the ticket.
/// To the folder: write the ticket, place the hold, stop the run and increment its token so that no coordinator can commit, copy
/// it to copy.db by way of copy.db.part, rename that to run.db, and delete the ticket and run.json. That hold stays for good.
/// A move between clusters is one of each. After a kill, a folder with a run.db goes on there, and a later move first deletes
/// what the cluster was left with. A folder without one releases any hold that has its ticket, and goes on in the cluster.
/// </remarks>
sealed class RunMove(RunFolder folder, Store cluster, string id, CancellationToken cancellation)
{
    /// <summary>Leaves the run stopped in the cluster's store, and a copy in the folder.</summary>
    /// <param name="clusterFolder">For the link.</param>
    public Action[] ToCluster(string clusterFolder) =>
    [
        () => folder.ReplaceLink(clusterFolder, id),
        folder.TakeTicket,
        PlaceHold,
        Upload,
        folder.TurnStoreIntoCopy,
        ReleaseHold,
        folder.RemoveTicket,
    ];

    /// <summary>Leaves the run stopped in the folder. The cluster keeps what it had, under a hold.</summary>
    public Action[] ToFolder() =>
    [
        folder.TakeTicket,
        PlaceHold,
        () => cluster.Runs.Fence(id),
        UpdateCopy,
        folder.TurnCopyIntoStore,
        folder.RemoveTicket,
        folder.RemoveLink,
    ];

    /// <summary>Makes the folder's copy that of the cluster's last commit. The old copy stays until the new is whole.</summary>
    public void UpdateCopy()
    {
        if (IsCopyCurrent())
            return;
        var draft = folder.CopyFile + ".part";
        try
        {
            SqliteStore.Delete(draft);
            using (var copy = SqliteStore.ForWriting(draft, create: true))
            {
                RunCopy.Make(cluster, id, copy, RunFolder.LocalRun, cancellation);
                copy.EmptyLog();
            }
            File.Move(draft, folder.CopyFile, overwrite: true);
        }
        finally
        {
            SqliteStore.Delete(draft);
        }
    }

    /// <summary>For a linked folder whose move was cut short: lets the cluster take the run up.</summary>
    public void LeaveOnCluster()
    {
        ReleaseHold();
        folder.RemoveTicket();
    }

    /// <summary>For a folder that has the run, and whose move was cut short: frees the room that the cluster gave it.</summary>
    public void DeleteFromCluster()
    {
        if (folder.Ticket is not { } ticket || cluster.Holds.Find(id)?.Ticket != ticket)
            return;

        // Someone may have made an old copy the folder's store by hand.
        using var own = SqliteStore.ForReading(folder.StoreFile);
        if (cluster.Runs.FindOrNull(id)?.Evaluations > own.Runs.Find(RunFolder.LocalRun).Evaluations)
            return;
        cluster.Submissions.Close(id);
        cluster.Runs.Delete(id);
        ReleaseHold();
    }

    void PlaceHold()
    {
        var place = $"{Path.GetFullPath(folder.Location)} on {Environment.MachineName}";
        cluster.Holds.Add(id, new(folder.Ticket!, place));
    }

    void ReleaseHold()
    {
        if (folder.Ticket is { } ticket)
            cluster.Holds.Release(id, ticket);
    }

    void Upload()
    {
        using var own = SqliteStore.ForReading(folder.StoreFile);
        cluster.Submissions.Add(id, own.Runs.ModelHash(RunFolder.LocalRun), folder.Location);
        RunCopy.Make(own, RunFolder.LocalRun, cluster, id, cancellation);
    }

    bool IsCopyCurrent()
    {
        if (!folder.HasCopy)
            return false;
        try
        {
            using var copy = SqliteStore.ForReadingUnchanging(folder.CopyFile);
            RunCopy.CheckWhole(copy, RunFolder.LocalRun);
            return RunCopy.IsSame(cluster, id, copy, RunFolder.LocalRun);
        }
        catch (InputException)
        {
            return false;
        }
    }
}
