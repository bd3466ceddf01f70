using ActorMcmc.Reporting;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A client's side of comparisons on a cluster. The cluster's store has the results as they come, and the folder gets them when
/// a client stops following. Each method blocks until the comparison has ended or the wait is cancelled.
/// </summary>
static class ClusterComparisons
{
    /// <summary>Gives a cluster a comparison with its results so far, or takes it up there again, and follows it.</summary>
    public static ComparisonResults Start(
        ClusterFolder cluster, Comparison comparison, string path, Action<long> progressed, CancellationToken cancellation)
    {
        using var client = new ClusterClient(cluster);
        ClusterJobs.CheckCanSubmit(cluster, client, "comparison", cancellation);

        string id;
        RunState state;
        using (var folder = new ComparisonFolder(path, comparison.Spec, comparison.Model))
        {
            if (new RunFolder(path).FindLink()?.Run is { } known && ClusterJobs.Holds(cluster, known))
            {
                id = known;
                state = client.Ask<RunState>(() => new Reopen(id, Spec: null), cancellation);
            }
            else
            {
                Withdraw(folder);
                id = JobId.ForComparison();
                new RunFolder(path).ReplaceLink(cluster.Location, id);
                state = Submit(cluster, client, id, folder, comparison.Model, cancellation);
            }
        }
        return Follow(cluster, client, id, state, path, progressed, cancellation);
    }

    /// <summary>Follows the comparison that a folder leads to, without changing it.</summary>
    public static ComparisonResults Attach(string path, Action<long> progressed, CancellationToken cancellation)
    {
        var folder = new RunFolder(path);
        var link = folder.Link()!;
        var cluster = folder.OpenCluster(link);
        if (ClusterJobs.Row(cluster, link.Run) is { Status: not RunStatus.Running } row)
        {
            var results = Collect(path);
            return row.Error is null ? results : throw new RunException(row.Error);
        }
        using var client = new ClusterClient(cluster);
        var state = client.Ask<RunState>(() => new Poll(link.Run), cancellation);
        return Follow(cluster, client, link.Run, state, path, progressed, cancellation);
    }

    /// <summary>Makes a folder for a comparison in a cluster's store, unless it leads there already.</summary>
    public static void Link(ClusterFolder cluster, string id, string path)
    {
        var linked = new RunFolder(path);
        ClusterJobs.Row(cluster, id);
        if (linked.LeadsTo(id))
            return;
        linked.RefuseIfTaken();
        using var store = cluster.Connect();
        var spec = store.Comparisons.Read(id).Spec;
        using var folder = new ComparisonFolder(path, spec, ModelSource.FromBytes(store.Runs.Bundle(spec.ModelHash)));
        linked.ReplaceLink(cluster.Location, id);
    }

    /// <summary>Takes a comparison's results from its cluster, if it has one, and ends it there. It can go on anywhere.</summary>
    public static void Withdraw(ComparisonFolder folder)
    {
        var linked = new RunFolder(folder.Location);
        if (linked.FindLink() is not { } link)
            return;
        var (state, row) = ComparisonReader.Read(folder.Location);
        folder.Add(state.Beyond(folder.State));
        if (row is not null)
        {
            // Through the store, because a cluster that is down would otherwise go on with it when it is back.
            using var store = linked.OpenCluster(link).Connect(writing: true);
            store.Runs.Close(link.Run, RunStatus.Stopped, error: null);
            Log.Information("The comparison leaves the cluster {Cluster:l}, with the runs made there.", link.Cluster);
        }
        linked.RemoveLink();
    }

    /// <summary>Ends a folder's link. If the cluster is gone, the folder is left with the results that it has.</summary>
    public static void BringHome(string path)
    {
        var linked = new RunFolder(path);
        if (linked.FindLink() is not { } link)
        {
            Log.Information("--local has no effect: the comparison is in its folder already.");
            return;
        }
        using var folder = new ComparisonFolder(path, ComparisonFolder.ReadSpec(path), ComparisonFolder.ReadModel(path));
        if (ClusterFolder.Exists(link.Cluster))
        {
            Withdraw(folder);
            return;
        }
        Log.Warning("The cluster's folder {Cluster:l} is gone. Going on from the results in {Folder:l}.", link.Cluster, path);
        linked.RemoveLink();
    }

    /// <summary>Copies the cluster's results to the folder, and writes the table and the plots there.</summary>
    public static ComparisonResults Collect(string path)
    {
        var (state, row) = ComparisonReader.Read(path);
        var results = new ComparisonResults(state, row);
        try
        {
            using var folder = new ComparisonFolder(path, state.Spec, ComparisonFolder.ReadModel(path));
            folder.Add(state.Beyond(folder.State));
            results.WriteTo(path);
        }
        catch (InputException error) when (FolderLock.IsRefusal(error))
        {
            // Several clients may follow one comparison, and the one that has the folder writes the same.
        }
        return results;
    }

    static RunState Submit(
        ClusterFolder cluster,
        ClusterClient client,
        string id,
        ComparisonFolder folder,
        ModelSource model,
        CancellationToken cancellation)
    {
        var state = folder.State;
        var spec = HashedBytes.Of(WorkFormat.ToBytes(state.Spec));
        var start = HashedBytes.Of(WorkFormat.ToBytes(state.Beyond(new(state.Spec))));
        return ClusterJobs.Submit(cluster, client, id, folder.Location, spec, start, model, cancellation);
    }

    static ComparisonResults Follow(
        ClusterFolder cluster,
        ClusterClient client,
        string id,
        RunState state,
        string path,
        Action<long> progressed,
        CancellationToken cancellation)
    {
        ClusterJobs.Follow(cluster, client, id, state, progress => progressed(progress.Iterations), cancellation);
        return Collect(path);
    }
}
