using System.Diagnostics;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Takes jobs' pieces and workers' answers, and lets the <see cref="Scheduler"/> match them. Subclasses supply the nodes.
/// </summary>
abstract class CoordinatorActor : UntypedActor
{
    readonly Dictionary<Job, IActorRef?[]> waiting = [];

    protected Scheduler Scheduler { get; } = new(Now);

    /// <summary>The blocks of iterations that have been begun.</summary>
    protected long Blocks { get; private set; }

    protected static double Now() => (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;

    protected override void OnReceive(object message)
    {
        Blocks += message is Piece { Work: AdvanceWork { Slice: 0 } } ? 1 : 0;
        switch (message)
        {
            case Answer answer:
                Scheduler.Receive(answer);
                break;
            case Piece { Job.Closed.IsCancellationRequested: true } piece:
                piece.Settle(null, null);
                break;
            case Piece { Work: AdvanceWork { PieceSize: > 0 } advance } piece:
                WaitingChainActorFor(piece.Job, advance.Slice).Tell(new WaitingChainActor.Advance(advance, piece.Settle));
                break;
            case Piece piece:
                Scheduler.Add(piece);
                break;
            case Close(var job):
                Scheduler.Close(job);
                if (waiting.Remove(job, out var actors))
                    Array.ForEach(actors, actor => actor?.Tell(PoisonPill.Instance));
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    // Nobody is left waiting for an answer that cannot come.
    protected override void PostStop() => Scheduler.Jobs.ToList().ForEach(Scheduler.Close);

    IActorRef WaitingChainActorFor(Job job, int slice)
    {
        if (!waiting.TryGetValue(job, out var actors))
            waiting[job] = actors = new IActorRef?[Math.Clamp(job.Slots, 1, Environment.ProcessorCount)];
        return actors[slice % actors.Length] ??= Context.ActorOf(WaitingChainActor.PropsFor(job.Model!, job, job.Closed));
    }

    public sealed record Close(Job Job);
}
