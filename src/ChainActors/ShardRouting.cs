using System.Collections.Immutable;
using Akka.Cluster;
using Akka.Cluster.Sharding;

namespace ActorMcmc.ChainActors;

using Allocations = IImmutableDictionary<IActorRef, IImmutableList<string>>;

/// <summary>
/// Chain and evaluator actors are the entities of one shard region. Each node's actors form one shard, which lives on that
/// node, so work follows the nodes' threads exactly and a node that joins moves nothing.
/// </summary>
sealed class ShardRouting(Cluster cluster) : IMessageExtractor, IShardAllocationStrategy
{
    public static IActorRef StartRegion(ActorSystem system, WorkerContext context)
    {
        var routing = new ShardRouting(Cluster.Get(system));
        var settings = ClusterShardingSettings.Create(system);
        return ClusterSharding.Get(system).Start("workers", PropsFor, settings, routing, routing, PoisonPill.Instance);

        Props PropsFor(string name) => WorkerActor.PropsFor(name, context);
    }

    public string? EntityId(object message) => (message as WorkRequests)?.Actor;

    public object EntityMessage(object message) => message;

    public string? ShardId(object message) => (message as WorkRequests)?.Node;

    public string ShardId(string entityId, object? messageHint = null) =>
        (messageHint as WorkRequests)?.Node ?? throw new InvalidOperationException("Only a work request names a shard.");

    public Task<IActorRef> AllocateShard(IActorRef requester, string shardId, Allocations allocations)
    {
        foreach (var region in allocations.Keys)
            if (NodeOf(region) == NodeAddress.FromId(shardId))
                return Task.FromResult(region);

        // The shard of a node that is gone may live anywhere, since its actors drop requests that are meant for another node.
        if (!IsMember(shardId))
            return Task.FromResult(requester);

        // The node's region has not registered yet. The requester asks again until it has.
        return new TaskCompletionSource<IActorRef>().Task;
    }

    public Task<IImmutableSet<string>> Rebalance(Allocations allocations, IImmutableSet<string> inProgress) =>
        Task.FromResult<IImmutableSet<string>>(ImmutableHashSet<string>.Empty);

    string NodeOf(IActorRef region) =>
        NodeAddress.Of(region.Path.Address.HasLocalScope ? cluster.SelfAddress : region.Path.Address);

    bool IsMember(string id) => cluster.State.Members
        .Where(member => member.Status is MemberStatus.Up or MemberStatus.Joining)
        .Any(member => NodeAddress.IdOf(member.UniqueAddress) == id);
}
