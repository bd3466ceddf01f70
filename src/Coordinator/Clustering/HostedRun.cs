using System.Diagnostics.CodeAnalysis;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A run on a coordinator: a thread that claims it, loads its model and last checkpoint, and samples until it ends.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer, and may be cancelled after the run's end.")]
sealed class HostedRun
{
    readonly CancellationTokenSource stop = new();
    readonly Task ended;
    volatile RunStatus whenStopped = RunStatus.Running;
    volatile Tuple<RunProgress>? progress;
    volatile CheckpointedRun? checkpointed;

    public HostedRun(string id, ClusterMember node, CoordinatorHandle coordinator, Action<string, Fault> failed)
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
            return id;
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
        var (row, spec, checkpoint) = store.Runs.Read(Id);
        if (row.Status != RunStatus.Running)
            return;
        var bundle = new HashedBytes(spec.ModelHash!, store.Runs.Bundle(spec.ModelHash!));
        var model = node.Models.Get(bundle);
        using var local = model.NewWorker();
        using var job = new Job(Id, coordinator) { Model = model, Bundle = bundle };
        var run = new Run(spec.Options, local, job, checkpoint) { Earlier = spec.Earlier };
        var block = checkpoint.Sampled?.Iteration ?? 0;
        Log.Information("Run {Run:l} of {Model:l} goes on from block {Block}", Id, spec.ModelName, block);

        progress = new(run.Progress);
        checkpointed = new(Id, run, job, writer, row.Times, () => job.CpuSeconds)
        {
            Report = (now, _) => progress = new(now),
            WhenCancelled = () => whenStopped,
        };
        var status = checkpointed.Sample(spec.TimeLimit, stop.Token);
        if (status == RunStatus.Running)
            store.Runs.SetAttempts(Id, 0);
        var word = status == RunStatus.Running ? "handed over" : RunTable.Word(status);
        Log.Information("Run {Run:l} is {Status:l} at iteration {Iteration}", Id, word, run.Progress.Iterations);
    }
}
