using System.Collections.Immutable;
using Akka.Cluster;
using Akka.Cluster.Sharding;

namespace ActorMcmc.ChainActors;

/// <summary>
/// Chain and evaluator actors are the entities of one shard region. Each node's actors form one shard, which lives on that
/// node, so work follows the nodes' threads exactly and a node that joins moves nothing.
/// </summary>
sealed class ShardRouting(Cluster cluster) : IMessageExtractor, IShardAllocationStrategy
{
    public static IActorRef StartRegion(ActorSystem system, WorkerContext context)
    {
        var routing = new ShardRouting(Cluster.Get(system));
        return ClusterSharding.Get(system).Start(
            "workers", name => WorkerActor.PropsFor(name, context), ClusterShardingSettings.Create(system), routing, routing, PoisonPill.Instance);
    }

    public string? EntityId(object message) => (message as PackedWorkRequest)?.Actor;

    public object EntityMessage(object message) => message;

    public string? ShardId(object message) => (message as PackedWorkRequest)?.Node;

    public string ShardId(string entityId, object? messageHint = null) =>
        (messageHint as PackedWorkRequest)?.Node ?? throw new InvalidOperationException("Only a work request names a shard.");

    public Task<IActorRef> AllocateShard(IActorRef requester, string shardId, IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations)
    {
        foreach (var region in currentShardAllocations.Keys)
            if (NodeAddress.Of(region.Path.Address.HasLocalScope ? cluster.SelfAddress : region.Path.Address) == NodeAddress.FromId(shardId))
                return Task.FromResult(region);

        // The shard of a node that is gone may live anywhere, since its actors drop requests that are meant for another node.
        if (!cluster.State.Members.Any(member => member.Status is MemberStatus.Up or MemberStatus.Joining && NodeAddress.IdOf(member.UniqueAddress) == shardId))
            return Task.FromResult(requester);

        // The node's region has not registered yet. The requester asks again until it has.
        return new TaskCompletionSource<IActorRef>().Task;
    }

    public Task<IImmutableSet<string>> Rebalance(IImmutableDictionary<IActorRef, IImmutableList<string>> currentShardAllocations, IImmutableSet<string> rebalanceInProgress) =>
        Task.FromResult<IImmutableSet<string>>(ImmutableHashSet<string>.Empty);
}
