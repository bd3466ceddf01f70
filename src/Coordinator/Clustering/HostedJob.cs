using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A run or a comparison on a coordinator: a thread that claims it, loads its model and what is committed, and goes on with it
/// until it ends.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer, and may be cancelled after the run's end.")]
sealed class HostedJob
{
    readonly CancellationTokenSource stop = new();
    readonly Task ended;
    volatile RunStatus whenStopped = RunStatus.Running;
    volatile Tuple<RunProgress>? progress;
    volatile CheckpointedRun? checkpointed;

    public HostedJob(string id, ClusterMember node, CoordinatorHandle coordinator, Action<string, Fault> failed)
    {
        Id = id;
        ended = ComputeThreads.Run(() =>
        {
            try
            {
                Execute(node, coordinator);
            }
            catch (FencedException)
            {
                Log.Information("Run {Run:l} has been taken over by another coordinator", id);
            }
            catch (Exception error)
            {
                // A run that is being handed over stays as it is stored, whatever became of its last commit.
                if (!stop.IsCancellationRequested || whenStopped != RunStatus.Running)
                    failed(id, Fault.Of(ModelInstances.Explained(error))!);
            }
        });
    }

    public string Id { get; }

    public bool HasEnded => ended.IsCompleted;

    /// <summary>Null until the run is under way.</summary>
    public RunProgress? Progress => progress?.Item1;

    public double CheckpointAge => checkpointed?.CheckpointAge ?? 0;

    /// <param name="status">Stopped, or running if the next coordinator is to go on.</param>
    public void Stop(RunStatus status)
    {
        if (stop.IsCancellationRequested)
            return;
        whenStopped = status;
        _ = stop.CancelAsync();
    }

    public void Wait(TimeSpan max) => ended.Wait(max);

    void Execute(ClusterMember node, CoordinatorHandle coordinator)
    {
        var store = node.RetryingStore;
        var writer = store.Runs.Claim(Id);
        var row = store.Runs.Find(Id);
        if (row.Status != RunStatus.Running)
            return;
        var hash = store.Runs.ModelHash(Id);
        var bundle = new HashedBytes(hash, store.Runs.Bundle(hash));
        var model = node.Models.Get(bundle);
        using var local = model.NewWorker();
        var stored = JobId.IsComparison(Id) ? null : store.Runs.Read(Id);
        using var job = new Job(Id, coordinator, stored?.Spec.Options.Timeout) { Model = model, Bundle = bundle };
        var status = stored is null
            ? Compare(store.Comparisons.Read(Id), row.Times, local, job, writer)
            : Sample(stored, local, job, writer, HostFirstModel);
        if (status == RunStatus.Running)
            store.Runs.SetAttempts(Id, 0);

        FirstModelHost? HostFirstModel(Checkpoint from) => FirstModelHost.OnCluster(from, Id, node.Models, coordinator);
    }

    RunStatus Sample(StoredRun stored, Worker local, Job job, RunWriter writer, Func<Checkpoint, FirstModelHost?> hostFirstModel)
    {
        var (row, spec, checkpoint) = stored;
        using var first = hostFirstModel(checkpoint);
        var run = new Run(spec.Options, local, job, checkpoint) { Earlier = spec.Earlier, FirstModel = first?.Model };
        var block = checkpoint.Sampled?.Iteration ?? 0;
        Log.Information("Run {Run:l} of {Model:l} goes on from block {Block}", Id, spec.ModelName, block);

        progress = new(run.Progress);
        checkpointed = new(Id, run, job, writer, row.Times, () => job.CpuSeconds)
        {
            Report = (now, _) => progress = new(now),
            WhenCancelled = () => whenStopped,
        };
        var status = checkpointed.Sample(spec.TimeLimit, stop.Token);
        Log.Information("Run {Run:l} is {Status:l} at iteration {Iteration}", Id, WordFor(status), run.Progress.Iterations);
        return status;
    }

    RunStatus Compare(ComparisonState state, Times before, Worker local, Job job, RunWriter writer)
    {
        Log.Information("Comparison {Run:l} of {Model:l} goes on after {Runs} runs", Id, state.Spec.Model, state.EndedRuns);
        var clock = Stopwatch.StartNew();
        var commits = 0L;

        progress = new(state.Progress);
        var runner = new ReplicateRunner(state, local, job, update => Commit(update, RunStatus.Running));
        var status = runner.Complete(stop.Token) ? RunStatus.Complete : whenStopped;
        job.Dispose();
        Commit(new(Proposals: null, Ranges: []), status);
        Log.Information("Comparison {Run:l} is {Status:l} after {Runs} runs", Id, WordFor(status), state.EndedRuns);
        return status;

        void Commit(ComparisonUpdate update, RunStatus status)
        {
            state.Add(update);
            var times = new Times(before.Seconds + clock.Elapsed.TotalSeconds, before.CpuSeconds + job.CpuSeconds);
            writer.Write(++commits, update, state, status, times);
            progress = new(state.Progress);
        }
    }

    static string WordFor(RunStatus status) => status == RunStatus.Running ? "handed over" : RunTable.Word(status);
}
