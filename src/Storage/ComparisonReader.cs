using Serilog;

namespace ActorMcmc.Storage;

/// <summary>Reads a comparison wherever it is being made. It never blocks or alters it.</summary>
static class ComparisonReader
{
    /// <summary>What a folder holds, with what its cluster has added. A folder with every result needs no cluster.</summary>
    /// <returns>The state, and the comparison's row if its cluster was read.</returns>
    /// <exception cref="InputException">The folder or the store is damaged, or the cluster's folder is gone.</exception>
    /// <exception cref="RunException">The cluster's database cannot be reached.</exception>
    public static (ComparisonState State, RunRow? OnCluster) Read(string path)
    {
        var state = ComparisonFolder.ReadState(path);
        var folder = new RunFolder(path);
        if (state.IsComplete || folder.FindLink() is not { } link)
            return (state, null);

        using var store = OpenStore(folder, link);

        // A client that was killed while it submitted leaves a link to nothing.
        if (store.Runs.FindOrNull(link.Run) is not { } row)
            return (state, null);
        state.Add(store.Comparisons.Read(link.Run).Beyond(state));
        var hasLostItsCluster = row.Status == RunStatus.Running && !store.Leases.HasCoordinator;
        return (state, hasLostItsCluster ? row with { Status = RunStatus.Stopped } : row);
    }

    /// <summary>As <see cref="Read"/>, but makes do with the folder's own results if the cluster's folder is gone.</summary>
    public static (ComparisonState State, RunRow? OnCluster) ReadWhatIsLeft(string path)
    {
        if (new RunFolder(path).FindLink() is not { } link || ClusterFolder.Exists(link.Cluster))
            return Read(path);
        Log.Information("The cluster's folder {Cluster:l} is gone. Reading the results in {Folder:l}.", link.Cluster, path);
        return (ComparisonFolder.ReadState(path), null);
    }

    static Store OpenStore(RunFolder folder, RunLink link)
    {
        try
        {
            var store = folder.OpenCluster(link).Connect();
            store.Patience = LeaseTable.Failover;
            return store;
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            var message = $"{error.Message} To do without the results that the cluster holds, delete {folder.LinkFile}.";
            throw error is InputException ? new InputException(message, error) : new RunException(message, error);
        }
    }
}
