namespace ActorMcmc.Storage;

/// <summary>The claims on a cluster's SQLite store.</summary>
/// <remarks>
/// A client that finds another machine's node sends its statements to the coordinator, or waits for the claim to lapse if that
/// cannot be reached. A node that finds one waits too, and exits if the claim lives. Both wait for another machine's client to
/// finish.
/// </remarks>
/// <param name="cluster">The cluster's folder.</param>
/// <param name="node">This node's host:port; null for a client.</param>
sealed class ClusterClaims(string cluster, string? node = null) : Claims(Path.Combine(cluster, "claims"), prefix: "", node)
{
    // A node's claim that outlasts this is alive.
    static readonly TimeSpan NodePatience = StoreClaim.Term + 2 * StoreClaim.RenewInterval;

    protected override string Subject => "the cluster's store";

    /// <summary>The nodes that have the store open, or had it a moment ago. It writes nothing.</summary>
    public IEnumerable<Claimant> Nodes() =>
        from file in Files()
        where file.Claimant.Role is not null && !file.HasLapsed(DateTime.UtcNow - MaxClockError)
        select file.Claimant;

    protected override bool IsInTheWay(ClaimFile other) => !other.Claimant.SharesMemoryWith(Self);

    protected override InputException? Refusal(ClaimFile rival, TimeSpan waited)
    {
        if (waited <= (rival.Claimant.Role is null ? ClientPatience : NodePatience))
            return null;
        var advice = Self.Role is not null
            ? "On another machine use --role worker, or give the cluster a PostgreSQL --store."
            : "Use this command there, or from a machine that can reach its node.";
        return new($"The machine {rival.Claimant.Machine} has the cluster's SQLite store open, so no other may open it. "
            + $"{advice} If that machine is down, delete {rival.Path}.");
    }
}
