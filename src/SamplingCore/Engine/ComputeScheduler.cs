namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Runs the run's own arithmetic on threads that may compute for long. Await it to go on in such a thread.
/// </summary>
sealed class ComputeScheduler(IWorkers workers) : TaskScheduler
{
    public Awaiter GetAwaiter() => new(workers);

    protected override void QueueTask(Task task) => workers.StartComputing(() => TryExecuteTask(task));

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => TryExecuteTask(task);

    // No task ever waits for a thread.
    protected override IEnumerable<Task> GetScheduledTasks() => [];

    public readonly struct Awaiter(IWorkers workers) : INotifyCompletion
    {
        public bool IsCompleted => false;

        public void OnCompleted(Action continuation) => workers.StartComputing(continuation);

        public void GetResult() { }
    }
}
