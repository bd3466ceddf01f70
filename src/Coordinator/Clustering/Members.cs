using Akka.Cluster;

namespace ActorMcmc.Coordinator;

/// <summary>What a node's view of its cluster says about the coordinator.</summary>
static class Members
{
    /// <summary>The reachable node that has the singleton, or will have it once the unreachable ones are removed.</summary>
    public static string? Coordinator(this Cluster cluster)
    {
        var state = cluster.State;
        var oldest = state.Members.Except(state.Unreachable)
            .Where(member => member.Status is MemberStatus.Up or MemberStatus.Leaving && member.HasRole(Network.CoordinatorRole))
            .Order(Member.AgeOrdering).FirstOrDefault();
        return oldest is null ? null : NodeAddress.Of(oldest.Address);
    }

    public static bool IsInMinority(this Cluster cluster)
    {
        var state = cluster.State;
        return 2 * state.Unreachable.Count > state.Members.Count;
    }
}
