using System.Diagnostics;

namespace ActorMcmc.Coordinator;

/// <summary>A client's side of runs on a cluster. Each method blocks until the run has ended or the wait is cancelled.</summary>
static class ClusterRuns
{
    public static Summary Start(
        ClusterFolder cluster, RunFolder folder, Model model, RunSpec spec, RunOptions options, CancellationToken cancellation)
    {
        if (model.Source is not { } source)
            throw new InputException("A function or an object cannot be sent to a cluster. Give the model with Model.FromFile.");
        var checking = ComputeThreads.Run(() => Check(model, spec, options.Start));
        using var client = new ClusterClient(cluster);
        var start = HashedBytes.Of(CoreJson.ToBytes(checking.GetAwaiter().GetResult()));
        ClusterJobs.CheckCanSubmit(cluster, client, "run", cancellation);
        var id = JobId.ForRun();
        var asked = HashedBytes.Of(WorkFormat.ToBytes(spec));
        folder.WriteLink(cluster.Location, id);
        try
        {
            var state = ClusterJobs.Submit(client, id, asked, start, source, cancellation);
            return Follow(cluster, client, id, state, options, cancellation);
        }
        catch (Exception error) when (NeverSampled(cluster, id, error))
        {
            folder.Clear();
            throw;
        }
    }

    /// <summary>Takes up a run that has ended, or follows one that is going.</summary>
    public static Summary Resume(ClusterFolder cluster, string id, ResumeOptions options, CancellationToken cancellation)
    {
        RunSpec spec;
        using (var reader = RunReader.Open(cluster, id))
        {
            var stored = reader.Stored;
            if (options.HasNothingToDo(stored))
                return Summary.Of(reader);
            spec = options.Amend(stored);
            if (stored.Row.Status != RunStatus.Running)
                Check(options.ModelOf(stored, _ => reader.ModelBundle()!), spec, stored.Checkpoint);
            else if (spec.Options == stored.Spec.Options && options.MaxTime is null)
                return Attach(cluster, id, options, cancellation);
            else
                throw StillGoing();
        }
        using var client = new ClusterClient(cluster);
        var asked = HashedBytes.Of(WorkFormat.ToBytes(spec));
        var state = client.Ask<RunState>(() => new Reopen(id, client.Payloads.Share(asked)), cancellation);
        return Follow(cluster, client, id, state, options, cancellation);

        static InputException StillGoing() => new(
            "The run is still going on its cluster. Stop it with 'actormcmc cluster stop' before changing its rule or budget.");
    }

    /// <summary>Follows a run without changing it.</summary>
    public static Summary Attach(ClusterFolder cluster, string id, HostOptions options, CancellationToken cancellation)
    {
        if (ClusterJobs.Row(cluster, id) is { Status: not RunStatus.Running } row)
            return row.Error is null ? Summarise(cluster, id) : throw new RunException(row.Error);
        using var client = new ClusterClient(cluster);
        return Follow(cluster, client, id, client.Ask<RunState>(() => new Poll(id), cancellation), options, cancellation);
    }

    /// <summary>Makes a folder lead to a run, unless it does already.</summary>
    public static void Link(ClusterFolder cluster, string id, RunFolder folder)
    {
        ClusterJobs.Row(cluster, id);
        if (!folder.LeadsTo(id))
            folder.WriteLink(cluster.Location, id);
    }

    // Faults in the model or the options show here, with no run left behind.
    static Checkpoint Check(Model model, RunSpec spec, Checkpoint? from)
    {
        using var local = model.Load().NewWorker();
        return new Run(spec.Options, local, new InlineWorkers(local), from) { Earlier = spec.Earlier }.Snapshot().Checkpoint;
    }

    static Summary Follow(
        ClusterFolder cluster, ClusterClient client, string id, RunState state, HostOptions host, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        ClusterJobs.Follow(cluster, client, id, state, progress => host.Report(progress, clock.Elapsed), cancellation);
        return Summarise(cluster, id);
    }

    // Whether the run never reached the store, or was refused before it sampled.
    static bool NeverSampled(ClusterFolder cluster, string id, Exception error)
    {
        using var store = cluster.OpenStore(writing: false);
        if (store.Runs.FindOrNull(id) is not { } found)
            return true;
        return error is InputException && found is { Status: RunStatus.Failed, Iterations: 0 };
    }

    static Summary Summarise(ClusterFolder cluster, string id)
    {
        using var reader = RunReader.Open(cluster, id);
        return Summary.Of(reader);
    }
}
