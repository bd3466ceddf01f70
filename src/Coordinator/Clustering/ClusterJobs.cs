using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>What a client does alike with runs and comparisons on a cluster.</summary>
static class ClusterJobs
{
    // As often as progress is reported.
    const int PollMilliseconds = 100;

    /// <summary>Finds the coordinator, and the database from which the results will be read.</summary>
    /// <param name="cluster">The cluster's folder.</param>
    /// <param name="client">A connection to it.</param>
    /// <param name="kind">The word for the job.</param>
    /// <param name="cancellation">Ends the wait for the cluster.</param>
    public static void CheckCanSubmit(ClusterFolder cluster, ClusterClient client, string kind, CancellationToken cancellation)
    {
        if (!cluster.UsesSqlite)
            cluster.OpenStore(writing: true).Dispose();
        if (client.Status(cancellation).Nodes.All(node => !node.Present || node.Threads == 0))
            Log.Information("The {Kind:l} will start when a node with threads has joined.", kind);
    }

    /// <summary>Says that a number of threads changes nothing, if one was given.</summary>
    public static void WarnOfThreads(int? threads)
    {
        if (threads is not null)
            Log.Warning("--threads has no effect on a cluster, where each node has its own.");
    }

    /// <summary>Returns once the job is in the store, from when it needs no client. Its folder, if any, is listed.</summary>
    public static RunState Submit(
        ClusterFolder cluster,
        ClusterClient client,
        string id,
        string? folder,
        HashedBytes spec,
        HashedBytes start,
        ModelSource model,
        CancellationToken cancellation)
    {
        using (var store = cluster.UsesSqlite ? RemoteStore.Through(client, cancellation) : cluster.OpenStore(writing: true))
            store.Submissions.Add(id, model.Hash, folder);
        var bundle = new HashedBytes(model.Hash, model.ToBytes());
        return client.Ask<RunState>(Submission, cancellation);

        Submit Submission() => new(id, client.Payloads.Share(spec), client.Payloads.Share(start), client.Payloads.Share(bundle));
    }

    /// <summary>Reports a job's progress until it has ended or the wait is cancelled. A failed job throws its fault.</summary>
    public static void Follow(
        ClusterFolder cluster,
        ClusterClient client,
        string id,
        RunState state,
        Action<RunProgress> report,
        CancellationToken cancellation)
    {
        try
        {
            while (state.Status == RunStatus.Running)
            {
                if (state.Progress != default || state.Fault is null)
                    report(state.Progress);
                if (cancellation.WaitHandle.WaitOne(PollMilliseconds))
                    break;
                var next = client.AskOrWarn<RunState>(new Poll(id), cancellation) ?? Ended(cluster, id) ?? state;
                if (next is { Status: RunStatus.Running, Fault: { } problem } && state.Fault is null)
                    Log.Warning("{Cause:l} The run waits for it.", problem.Message);
                state = next;
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The job goes on without this client.
        }
        if (state is { Status: RunStatus.Failed, Fault: { } fault })
            throw fault.ToException();
    }

    /// <summary>Stops a job at a checkpoint, unless it has ended.</summary>
    public static RunRow Stop(ClusterFolder cluster, string id, CancellationToken cancellation)
    {
        if (Row(cluster, id) is { Status: not RunStatus.Running } ended)
            return ended;
        using var client = new ClusterClient(cluster);
        RunState state;
        while ((state = client.Ask<RunState>(() => new Stop(id), cancellation)).Status == RunStatus.Running)
            cancellation.WaitHandle.WaitOne(PollMilliseconds);
        if (Row(cluster, id) is { Status: not RunStatus.Running } row)
            return row;
        throw state.Fault?.ToException() ?? new RunException("The run was resumed as soon as it had stopped.");
    }

    /// <summary>Every job, oldest first. While the cluster has no coordinator, none is running.</summary>
    public static List<ListedJob> List(ClusterFolder cluster)
    {
        using var store = cluster.Connect();
        return JobList.Of(store);
    }

    /// <exception cref="InputException">The store has no such job.</exception>
    public static RunRow Row(ClusterFolder cluster, string id)
    {
        using var store = cluster.Connect();
        return store.Runs.Find(id);
    }

    public static bool Holds(ClusterFolder cluster, string id)
    {
        using var store = cluster.Connect();
        return store.Runs.FindOrNull(id) is not null;
    }

    // A cluster may be shut down as soon as its last job has ended.
    static RunState? Ended(ClusterFolder cluster, string id)
    {
        try
        {
            var row = Row(cluster, id);
            var fault = row.Error is null ? null : new Fault(IsInput: false, row.Error);
            return row.Status == RunStatus.Running ? null : new(row.Status, default, fault);
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            return null;
        }
    }
}
