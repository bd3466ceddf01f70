using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>A client's side of runs on a cluster. Each method blocks until the run has ended or the wait is cancelled.</summary>
static class ClusterRuns
{
    public static Summary Start(
        ClusterFolder cluster, RunFolder folder, Model model, RunSpec spec, RunOptions options, CancellationToken cancellation)
    {
        if (model.Source is not { } source)
            throw new InputException("A function or an object cannot be sent to a cluster. Give the model with Model.FromFile.");
        ClusterJobs.WarnOfThreads(options.Threads);
        var checking = ComputeThreads.Run(() => Check(model, spec, options.Start));
        using var client = new ClusterClient(cluster);
        var start = HashedBytes.Of(CoreJson.ToBytes(checking.GetAwaiter().GetResult()));
        ClusterJobs.CheckCanSubmit(cluster, client, "run", cancellation);
        var id = JobId.ForRun();
        var asked = HashedBytes.Of(WorkFormat.ToBytes(spec));
        folder.WriteLink(cluster.Location, id);
        try
        {
            var keptFolder = options.Output is null ? null : folder;
            var state = ClusterJobs.Submit(cluster, client, id, keptFolder?.Location, asked, start, source, cancellation);
            return Follow(cluster, client, id, state, keptFolder, options, cancellation);
        }
        catch (Exception error) when (NeverSampled(cluster, id, error))
        {
            folder.Clear();
            throw;
        }
    }

    /// <summary>Takes up a run that has ended, or follows one that is going.</summary>
    public static Summary Resume(RunFolder folder, RunLink link, ResumeOptions options, CancellationToken cancellation)
    {
        ClusterJobs.WarnOfThreads(options.Threads);
        if (!ClusterFolder.Exists(link.Cluster) && folder.HasCopy)
        {
            using var copy = RunReader.OpenCopy(folder);
            if (options.HasNothingToDo(copy.Stored))
                return Summary.Of(copy, folder.Location);
        }
        var cluster = folder.OpenCluster(link);
        var id = link.Run;
        RunMover.LeaveOnCluster(folder, cluster, id, cancellation);

        if (!ClusterJobs.Holds(cluster, id))
            return ResumeRemoved(folder, link, options);
        if (SpecToReopen(cluster, id, options) is not { } spec)
            return Attach(cluster, id, folder, options, cancellation);
        using var client = new ClusterClient(cluster);
        var asked = HashedBytes.Of(WorkFormat.ToBytes(spec));
        var state = client.Ask<RunState>(() => new Reopen(id, client.Payloads.Share(asked)), cancellation);
        return Follow(cluster, client, id, state, folder, options, cancellation);
    }

    /// <summary>Follows a run without changing it.</summary>
    public static Summary Attach(
        ClusterFolder cluster, string id, RunFolder folder, HostOptions options, CancellationToken cancellation)
    {
        if (ClusterJobs.Row(cluster, id) is { Status: not RunStatus.Running } row)
            return row.Error is null ? Collect(cluster, id, folder, cancellation) : throw new RunException(row.Error);
        using var client = new ClusterClient(cluster);
        var state = client.Ask<RunState>(() => new Poll(id), cancellation);
        return Follow(cluster, client, id, state, folder, options, cancellation);
    }

    /// <summary>
    /// Gives the folder a whole copy of a run that has ended. The cluster still has the run, so a failure is only a warning.
    /// </summary>
    /// <returns>Whether the folder now has that copy.</returns>
    public static bool KeepCopy(ClusterFolder cluster, string id, RunFolder folder, CancellationToken cancellation)
    {
        try
        {
            using var held = folder.LockWhileItLeadsTo(id, cancellation);
            if (held is null)
                return false;
            using var store = RunMover.Connect(cluster, writing: false);
            if (store.Runs.Find(id).Status == RunStatus.Running)
                return false;
            new RunMove(folder, store, id, cancellation).UpdateCopy();
            return true;
        }
        catch (Exception error) when (error is InputException or RunException or IOException or UnauthorizedAccessException)
        {
            const string Warning = "The run could not be copied to {Folder:l}, so it still needs its cluster. {Cause:l}";
            Log.Warning(Warning, folder.Location, error.Message);
            return false;
        }
    }

    /// <summary>Makes a folder lead to a run, unless it does already.</summary>
    public static void Link(ClusterFolder cluster, string id, RunFolder folder)
    {
        ClusterJobs.Row(cluster, id);
        if (!folder.LeadsTo(id))
            folder.WriteLink(cluster.Location, id);
    }

    /// <summary>Faults in the model or the options show here, before a run is made or moved.</summary>
    public static Checkpoint Check(Model model, RunSpec spec, Checkpoint? from)
    {
        using var local = model.Load().NewWorker();
        return new Run(spec.Options, local, new InlineWorkers(local), from) { Earlier = spec.Earlier }.Snapshot().Checkpoint;
    }

    // The copy may be older than what was removed, so going on from it is the user's choice.
    static Summary ResumeRemoved(RunFolder folder, RunLink link, ResumeOptions options)
    {
        var missing = folder.NotOnCluster(link);
        if (!folder.HasCopy)
            throw missing;
        using var copy = RunReader.OpenCopy(folder);
        return options.HasNothingToDo(copy.Stored)
            ? Summary.Of(copy, folder.Location)
            : throw new InputException($"{missing.Message} To go on from the folder's copy, resume with --local or --cluster.");
    }

    // Null if the run is to be left as it is.
    static RunSpec? SpecToReopen(ClusterFolder cluster, string id, ResumeOptions options)
    {
        using var reader = RunReader.Open(cluster, id);
        var stored = reader.Stored;
        if (options.HasNothingToDo(stored))
            return null;
        if (reader.Hold() is { } hold)
            throw hold.Refusal(id);
        var spec = options.Amend(stored);
        if (stored.Row.Status != RunStatus.Running)
        {
            Check(options.ModelOf(stored, _ => reader.ModelBundle()!), spec, stored.Checkpoint);
            return spec;
        }
        if (spec.Options == stored.Spec.Options && options.MaxTime is null)
            return null;
        throw new InputException(
            "The run is still going on its cluster. Stop it with 'actormcmc cluster stop' before changing its rule or budget.");
    }

    static Summary Follow(
        ClusterFolder cluster,
        ClusterClient client,
        string id,
        RunState state,
        RunFolder? folder,
        HostOptions host,
        CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        ClusterJobs.Follow(cluster, client, id, state, progress => host.Report(progress, clock.Elapsed), cancellation);
        return Collect(cluster, id, folder, cancellation);
    }

    // The summary reads every draw, so it is made from the copy where there is one.
    static Summary Collect(ClusterFolder cluster, string id, RunFolder? folder, CancellationToken cancellation)
    {
        using var reader = OpenNewCopy() ?? RunReader.Open(cluster, id);
        return Summary.Of(reader, folder?.Location);

        RunReader? OpenNewCopy()
        {
            try
            {
                var isCopied = folder is not null && !cancellation.IsCancellationRequested
                    && KeepCopy(cluster, id, folder, cancellation);
                return isCopied ? RunReader.OpenCopy(folder!) : null;
            }
            catch (Exception error) when (error is OperationCanceledException || !folder!.HasCopy)
            {
                // The user will not wait for the copy, or another process has just made it the folder's own store.
                return null;
            }
        }
    }

    // Whether the run never reached the store, or was refused before it sampled.
    static bool NeverSampled(ClusterFolder cluster, string id, Exception error)
    {
        using var store = cluster.Connect();
        if (store.Runs.FindOrNull(id) is not { } found)
            return true;
        return error is InputException && found is { Status: RunStatus.Failed, Iterations: 0 };
    }
}
