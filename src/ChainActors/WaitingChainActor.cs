namespace ActorMcmc.ChainActors;

/// <summary>
/// Advances slices whose model is so costly that they evaluate no point themselves. They send each step's points to the
/// evaluators, or take them from a <see cref="Rehearsal"/> on the nodes. A waiting slice holds no slot and no thread, so all can
/// wait at once. The slices share one instance of the model, which is used only while a message is handled.
/// </summary>
sealed class WaitingChainActor(LoadedModel model, IEvaluators evaluators, CancellationToken closed) : UntypedActor
{
    readonly Dictionary<int, Worker> slices = [];
    Worker? instance;

    public static Props PropsFor(LoadedModel model, IEvaluators evaluators, CancellationToken closed) =>
        Props.Create<WaitingChainActor>(model, evaluators, closed).WithDispatcher(MailboxExecutor.Dispatcher);

    protected override void OnReceive(object message)
    {
        if (message is Advance advance)
            _ = Start(advance, new Relay(evaluators, Self));
        else if (message is Resume resume)
            resume.Waiting.SetFromTask(resume.Answered);
        else
            Unhandled(message);
    }

    protected override void PostStop() => instance?.Dispose();

    async Task Start(Advance advance, Relay relay)
    {
        try
        {
            instance ??= model.NewWorker();
            if (!slices.TryGetValue(advance.Work.Slice, out var worker))
                slices[advance.Work.Slice] = worker = instance.WithSameModel();
            advance.Finish(await worker.Do(advance.Work, relay, closed), null);
        }
        catch (Exception error)
        {
            advance.Finish(null, closed.IsCancellationRequested ? null : ModelInstances.Explained(error));
        }
    }

    /// <summary>Asks for a block; Finish gets the outcome or the error, or neither if the run was closed.</summary>
    public sealed record Advance(AdvanceWork Work, Action<Outcome?, Exception?> Finish);

    sealed record Resume(TaskCompletionSource<Outcome> Waiting, Task<Outcome> Answered);

    /// <summary>Brings each answer back through the mailbox, so that the kernel goes on inside the actor.</summary>
    sealed class Relay(IEvaluators evaluators, IActorRef actor) : IEvaluators
    {
        public Task<Outcome> Do(Work work, CancellationToken cancellation)
        {
            var waiting = new TaskCompletionSource<Outcome>();
            const TaskContinuationOptions AtOnce = TaskContinuationOptions.ExecuteSynchronously;
            evaluators.Do(work, cancellation).ContinueWith(TellActor, CancellationToken.None, AtOnce, TaskScheduler.Default);
            return waiting.Task;

            void TellActor(Task<Outcome> answered) => actor.Tell(new Resume(waiting, answered));
        }
    }
}
