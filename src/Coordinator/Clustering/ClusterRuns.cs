using System.Diagnostics;
using System.Security.Cryptography;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>A client's side of runs on a cluster. Each method blocks until the run has ended or the wait is cancelled.</summary>
static class ClusterRuns
{
    // As often as progress is reported.
    const int PollMilliseconds = 100;

    // Short enough to type, and long enough that a cluster's runs do not share one by chance.
    const int RunIdDigits = 10;

    public static Summary Start(
        ClusterFolder cluster, RunFolder folder, Model model, RunSpec spec, HostOptions options, CancellationToken cancellation)
    {
        if (model.Source is not { } source)
            throw new InputException("A function or an object cannot be sent to a cluster. Give the model with Model.FromFile.");
        var checking = ComputeThreads.Run(() => Check(model, spec, from: null));
        using var client = new ClusterClient(cluster);
        var start = HashedBytes.Of(CoreJson.ToBytes(checking.GetAwaiter().GetResult()));
        if (!cluster.UsesSqlite)
            cluster.OpenStore(writing: true).Dispose();
        if (client.Status(cancellation).Nodes.All(node => !node.Present || node.Threads == 0))
            Log.Information("The run will start when a node with threads has joined.");

        // The summary is read from the store, so a client that cannot read it should not start.
        cluster.OpenStore(writing: false).Dispose();
        var id = RandomNumberGenerator.GetHexString(RunIdDigits, lowercase: true);
        var asked = HashedBytes.Of(WorkFormat.ToBytes(spec));
        var bundle = new HashedBytes(source.Hash, source.ToBytes());
        folder.WriteLink(cluster.Location, id);
        try
        {
            return Follow(cluster, client, id, client.Ask<RunState>(Submission, cancellation), options, cancellation);
        }
        catch (Exception error) when (NeverSampled(cluster, id, error))
        {
            folder.Clear();
            throw;
        }

        Submit Submission() => new(id, client.Payloads.Share(asked), client.Payloads.Share(start), client.Payloads.Share(bundle));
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
        if (Row(cluster, id) is { Status: not RunStatus.Running } row)
            return row.Error is null ? Summarise(cluster, id) : throw new RunException(row.Error);
        using var client = new ClusterClient(cluster);
        return Follow(cluster, client, id, client.Ask<RunState>(() => new Poll(id), cancellation), options, cancellation);
    }

    /// <summary>Stops a run at a checkpoint, unless it has ended.</summary>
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

    /// <summary>Every run, oldest first. While the cluster has no coordinator, none is running.</summary>
    public static List<RunRow> List(ClusterFolder cluster)
    {
        using var store = cluster.OpenStore(writing: false);
        var hasCoordinator = store.Leases.HasCoordinator;
        var rows = store.Runs.All();
        return hasCoordinator ? rows : rows.ConvertAll(NotRunning);

        static RunRow NotRunning(RunRow row) => row.Status == RunStatus.Running ? row with { Status = RunStatus.Stopped } : row;
    }

    /// <summary>Makes a folder lead to a run, unless it does already.</summary>
    public static void Link(ClusterFolder cluster, string id, RunFolder folder)
    {
        Row(cluster, id);
        if (!folder.LeadsTo(id))
            folder.WriteLink(cluster.Location, id);
    }

    static RunRow Row(ClusterFolder cluster, string id)
    {
        using var store = cluster.OpenStore(writing: false);
        return store.Runs.Find(id);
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
        try
        {
            while (state.Status == RunStatus.Running)
            {
                if (state.Progress != default || state.Fault is null)
                    host.Report(state.Progress, clock.Elapsed);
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
            // The run goes on without this client.
        }
        return state is { Status: RunStatus.Failed, Fault: { } fault } ? throw fault.ToException() : Summarise(cluster, id);
    }

    // A cluster may be shut down as soon as its last run has ended.
    static RunState? Ended(ClusterFolder cluster, string id)
    {
        try
        {
            var row = Row(cluster, id);
            var fault = row.Error is null ? null : new Fault(IsInput: false, row.Error);
            return row.Status == RunStatus.Running ? null : new(row.Status, default, fault);
        }
        catch (RunException)
        {
            return null;
        }
    }

    // Whether the run never reached the store, or was refused before it sampled.
    static bool NeverSampled(ClusterFolder cluster, string id, Exception error)
    {
        using var store = cluster.OpenStore(writing: false);
        if (store.Runs.All().Find(row => row.Id == id) is not { } found)
            return true;
        return error is InputException && found is { Status: RunStatus.Failed, Iterations: 0 };
    }

    static Summary Summarise(ClusterFolder cluster, string id)
    {
        using var reader = RunReader.Open(cluster, id);
        return Summary.Of(reader);
    }
}
