namespace ActorMcmc.ChainActors;

/// <summary>Does one order at a time, on a compute thread. It keeps nothing that a run needs, so it may die at any moment.</summary>
/// <param name="depot">On a cluster, it turns packed orders into plain ones.</param>
abstract class WorkerActor(Depot? depot) : UntypedActor
{
    /// <summary>The name of the actor that does this work in this slot.</summary>
    public static string NameFor(Work work, int slot) => Invariant($"{(work is AdvanceWork ? ChainActor.Prefix : EvaluatorActor.Prefix)}{slot}");

    public static Props PropsFor(string name, Depot? depot = null) =>
        Props.Create(name.StartsWith(ChainActor.Prefix, StringComparison.Ordinal) ? typeof(ChainActor) : typeof(EvaluatorActor), [depot])
            .WithDispatcher(MailboxExecutor.Dispatcher);

    protected abstract bool Does(Work work);

    protected override void OnReceive(object message)
    {
        if (message is Order order)
            Sender.Tell(Do(order));
        else if (message is PackedOrder packed && depot is not null)
            Sender.Tell(depot.Serve(packed, Do));
        else
            Unhandled(message);
    }

    Answer Do(Order order) => Does(order.Work)
        ? order.Model.Do(order)
        : new(order.Ticket, Error: new RunException($"{order.Work.GetType().Name} was routed to {Self.Path.Name}."));
}

/// <summary>Advances slices of chains by blocks. An order carries its slice's state, so any chain actor can take any slice.</summary>
sealed class ChainActor(Depot? depot) : WorkerActor(depot)
{
    public const string Prefix = "chains-";

    protected override bool Does(Work work) => work is AdvanceWork { Piece: 0 };
}

/// <summary>Evaluates batches of points, weighs sets of candidates, and makes whole replicate runs.</summary>
sealed class EvaluatorActor(Depot? depot) : WorkerActor(depot)
{
    public const string Prefix = "evaluator-";

    protected override bool Does(Work work) => work is not AdvanceWork;
}
