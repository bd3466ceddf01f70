namespace ActorMcmc.ChainActors;

/// <summary>
/// Does one request at a time, on a compute thread. It keeps nothing that a run needs, so it may die at any moment.
/// </summary>
/// <param name="context">On a cluster, it turns packed requests into plain ones.</param>
abstract class WorkerActor(WorkerContext? context) : UntypedActor
{
    /// <summary>The name of the actor that does this work in this slot.</summary>
    public static string NameFor(Work work, int slot)
    {
        var prefix = work is AdvanceWork ? ChainActor.Prefix : EvaluatorActor.Prefix;
        return Invariant($"{prefix}{slot}");
    }

    public static Props PropsFor(string name, WorkerContext? context = null)
    {
        var type = name.StartsWith(ChainActor.Prefix, StringComparison.Ordinal) ? typeof(ChainActor) : typeof(EvaluatorActor);
        return Props.Create(type, [context]).WithDispatcher(MailboxExecutor.Dispatcher);
    }

    protected abstract bool Does(Work work);

    protected override void OnReceive(object message)
    {
        if (message is WorkRequest request)
            Sender.Tell(Do(request));
        else if (message is PackedWorkRequest packed && context is not null)
            Sender.Tell(context.Serve(packed, Do));
        else
            Unhandled(message);
    }

    Answer Do(WorkRequest request) => Does(request.Work)
        ? request.Model.Do(request)
        : new(request.Ticket, Error: new RunException($"{request.Work.GetType().Name} was routed to {Self.Path.Name}."));
}

/// <summary>
/// Advances slices of chains by blocks. A request carries its slice's state, so any chain actor can take any slice.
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
