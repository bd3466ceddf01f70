using System.Collections.Concurrent;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The runs and comparisons that one coordinator has in hand. The store says which should be going, and this makes it so.
/// </summary>
sealed class RunReconciler(ClusterMember node, CoordinatorHandle coordinator) : IDisposable
{
    /// <summary>A run that this many coordinators died on, with no progress between, is taken for the cause.</summary>
    public const int MaxAttempts = 4;

    // From here on runs are taken up one at a time, so that the blame falls on the right one.
    const int SuspiciousAttempts = 2;

    // A run that has committed its end has only its model to dispose of, so this is reached only if that hangs.
    static readonly TimeSpan EndTimeout = TimeSpan.FromSeconds(10);

    // For a run's last commit. Past it, the next coordinator goes on from the commit before.
    static readonly TimeSpan HandOverTimeout = TimeSpan.FromSeconds(3);

    readonly ConcurrentDictionary<string, HostedJob> hosted = new();
    readonly ConcurrentDictionary<string, Fault> failures = new();
    readonly Lock gate = new();
    TaskCompletionSource woken = new();

    /// <summary>Why the store cannot be used just now.</summary>
    public Fault? Problem { get; set; }

    public string[] Runs => [.. Going.Select(run => run.Id)];

    public double CheckpointAge => Going.Select(run => run.CheckpointAge).DefaultIfEmpty().Max();

    IEnumerable<HostedJob> Going => hosted.Values.Where(run => !run.HasEnded);

    RunTable Table => node.Store.Runs;

    public void Wake() => woken.TrySetResult();

    public void Sleep(TimeSpan max)
    {
        if (woken.Task.Wait(max))
            woken = new();
    }

    public void Reconcile()
    {
        lock (gate)
        {
            RemoveEnded();
            var rows = Table.Running();
            var isTrying = rows.Exists(row => row.Attempts > SuspiciousAttempts && hosted.ContainsKey(row.Id));
            foreach (var row in rows.Where(row => !hosted.ContainsKey(row.Id)))
            {
                if (row.Attempts >= MaxAttempts)
                    Fail(row.Id, CrashesCoordinators());
                if (failures.TryGetValue(row.Id, out var fault))
                {
                    Table.Close(row.Id, RunStatus.Failed, fault.Message);
                }
                else if (row.Attempts < SuspiciousAttempts || !isTrying)
                {
                    isTrying |= row.Attempts >= SuspiciousAttempts;
                    Table.SetAttempts(row.Id, row.Attempts + 1);
                    hosted[row.Id] = new(row.Id, node, coordinator, Fail);
                }
            }
        }
    }

    public RunState Submit(string id, RunSpec spec, Func<byte[]> bundle, Checkpoint start)
    {
        Table.Add(id, spec, Table.HasBundle(spec.ModelHash!) ? null : bundle(), start);
        Wake();
        return State(id);
    }

    public RunState Submit(string id, ComparisonSpec spec, Func<byte[]> bundle, ComparisonUpdate start)
    {
        node.Store.Comparisons.Add(id, spec, Table.HasBundle(spec.ModelHash) ? null : bundle(), start);
        Wake();
        return State(id);
    }

    public RunState Reopen(string id, RunSpec? spec)
    {
        // Its last commit says that it has ended a moment before its thread does.
        if (Table.Find(id).Status != RunStatus.Running && hosted.TryGetValue(id, out var ending))
            ending.Wait(EndTimeout);
        lock (gate)
        {
            RemoveEnded();
            if (!hosted.ContainsKey(id))
            {
                Table.Reopen(id, spec);
                failures.TryRemove(id, out _);
            }
        }
        Wake();
        return State(id);
    }

    public RunState Stop(string id)
    {
        lock (gate)
        {
            if (hosted.TryGetValue(id, out var run) && !run.HasEnded)
                run.Stop(RunStatus.Stopped);
            else
                Table.Close(id, RunStatus.Stopped, null);
        }
        return State(id);
    }

    public RunState State(string id)
    {
        if (hosted.TryGetValue(id, out var run) && run is { HasEnded: false, Progress: { } progress })
            return new(RunStatus.Running, progress, Problem);
        var row = Table.Find(id);
        var fault = failures.GetValueOrDefault(id) ?? (row.Error is null ? null : new(false, row.Error));
        var stored = new RunProgress(Sampling: row.Iterations > 0, row.Iterations, Goal: 0, row.Evaluations);
        return new(fault is null ? row.Status : RunStatus.Failed, stored, fault);
    }

    /// <summary>Puts the runs down for the next coordinator.</summary>
    public void Dispose()
    {
        foreach (var run in hosted.Values)
            run.Stop(RunStatus.Running);
        foreach (var run in hosted.Values)
            run.Wait(HandOverTimeout);
    }

    static Fault CrashesCoordinators()
    {
        var observed = Invariant($"{MaxAttempts} coordinators in turn died before this run made progress");
        return new(IsInput: false, $"{observed}: the model probably crashes its process.");
    }

    // Kept here too, since the store may be what failed.
    void Fail(string id, Fault fault)
    {
        Log.Error("Run {Run:l} failed: {Cause:l}", id, fault.Message);
        failures[id] = fault;
    }

    void RemoveEnded()
    {
        foreach (var run in hosted.Values.Where(run => run.HasEnded))
            hosted.TryRemove(run.Id, out _);
    }
}
