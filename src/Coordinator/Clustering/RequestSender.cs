using System.Runtime.CompilerServices;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Sends a coordinator's assignments through the shard region. Those that are made before the next <see cref="Flush"/> share one
/// message for each actor.
/// </summary>
sealed class RequestSender(ClusterMember node, IActorRef coordinator)
{
    readonly Dictionary<(string Node, string Actor), Outbox<PackedWorkRequest>> waiting = [];
    readonly ConditionalWeakTable<Plan, HashedBytes> plans = [];

    /// <summary>Starts a node's shard and actors, so that its first work need not wait for that.</summary>
    public void Prepare(string member)
    {
        foreach (var actor in WorkerActor.NamesOnNode)
            node.Region.Tell(new WorkRequests(member, actor, []), coordinator);
    }

    public void Send(Assignment assignment)
    {
        var (piece, member) = (assignment.Piece, assignment.Pool.Id);
        var actor = WorkerActor.NameFor(piece.Work);
        var request = new PackedWorkRequest(
            assignment.Ticket,
            assignment.Slot,
            assignment.Width,
            piece.Job.Key,
            piece.Block,
            Model: node.Payloads.Share(piece.Job.Bundle!),
            Plan: WorkFormat.PlanOf(piece.Work) is { } plan ? node.Payloads.Share(BytesOf(plan)) : null,
            Work: node.Payloads.Wrap(WorkFormat.ToBytes(piece.Work)));

        // It comes after whatever is in the mailbox now.
        if (waiting.Count == 0)
            coordinator.Tell(new FlushDue(), coordinator);
        if (!waiting.TryGetValue((member, actor), out var outbox))
            waiting[(member, actor)] = outbox = new(all => node.Region.Tell(new WorkRequests(member, actor, all), coordinator));
        outbox.Add(request, request.Work.Bytes?.Length ?? 0);
    }

    public void Flush()
    {
        foreach (var outbox in waiting.Values)
            outbox.Flush();
        waiting.Clear();
    }

    HashedBytes BytesOf(Plan plan) => plans.GetValue(plan, key => HashedBytes.Of(WorkFormat.ToBytes(key)));

    /// <summary>Tells the coordinator to call <see cref="Flush"/>.</summary>
    public sealed record FlushDue;
}
