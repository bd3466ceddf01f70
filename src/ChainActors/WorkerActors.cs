namespace ActorMcmc.ChainActors;

/// <summary>
/// Does requests. In a local run it does one at a time, on a compute thread. On a cluster it hands each to its job's process. It
/// keeps nothing that a run needs, so it may die at any moment.
/// </summary>
/// <param name="context">Null in a local run.</param>
abstract class WorkerActor(WorkerContext? context) : UntypedActor
{
    AnswerSender? answers;

    /// <summary>A node's actors do not block, so one of each kind serves all its slots.</summary>
    public static string[] NamesOnNode => [$"{ChainActor.Prefix}0", $"{EvaluatorActor.Prefix}0"];

    /// <summary>The name of the actor that does this work in this slot.</summary>
    public static string NameFor(Work work, int slot = 0)
    {
        var prefix = work is AdvanceWork or RehearseWork ? ChainActor.Prefix : EvaluatorActor.Prefix;
        return Invariant($"{prefix}{slot}");
    }

    public static Props PropsFor(string name, WorkerContext? context = null)
    {
        var type = name.StartsWith(ChainActor.Prefix, StringComparison.Ordinal) ? typeof(ChainActor) : typeof(EvaluatorActor);
        var props = Props.Create(type, [context]);
        return context is null ? props.WithDispatcher(MailboxExecutor.Dispatcher) : props;
    }

    protected abstract bool Does(Work work);

    protected override void OnReceive(object message)
    {
        if (message is WorkRequest request)
            Sender.Tell(Do(request));
        else if (message is WorkRequests requests && context is not null)
            context.Serve(requests, AnswersTo(Sender).Send);
        else
            Unhandled(message);
    }

    AnswerSender AnswersTo(IActorRef coordinator) =>
        answers?.Coordinator.Equals(coordinator) is true ? answers : answers = new(coordinator);

    Answer Do(WorkRequest request) => Does(request.Work)
        ? request.Model.Do(request)
        : new(request.Ticket, Error: new RunException($"{request.Work.GetType().Name} was routed to {Self.Path.Name}."));
}

/// <summary>
/// Advances slices of chains, or parts of them, by blocks. A request carries their state, so any chain actor can take any.
/// </summary>
sealed class ChainActor(WorkerContext? context) : WorkerActor(context)
{
    public const string Prefix = "chains-";

    protected override bool Does(Work work) => work is AdvanceWork { PieceSize: 0 };
}

/// <summary>Evaluates batches of points, weighs sets of candidates, and makes whole replicate runs.</summary>
sealed class EvaluatorActor(WorkerContext? context) : WorkerActor(context)
{
    public const string Prefix = "evaluator-";

    protected override bool Does(Work work) => work is not AdvanceWork;
}
