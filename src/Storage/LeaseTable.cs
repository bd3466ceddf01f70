using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>
/// Named rights that one owner holds until a time on the database's clock. Each step is one statement, and so atomic.
/// </summary>
sealed class LeaseTable(Store store)
{
    /// <summary>
    /// Held by the cluster's one coordinator. Its owner is that node's address, and its note reports the nodes.
    /// </summary>
    public const string Coordinator = "coordinator";

    /// <summary>Longer than it takes another node to become the coordinator.</summary>
    public static readonly TimeSpan Failover = TimeSpan.FromSeconds(15);

    /// <summary>Whether the cluster has a coordinator, or may be about to have its next.</summary>
    public bool HasCoordinator => Owner(Coordinator, Failover) is not null;

    /// <summary>Takes or renews a lease, unless another owner holds it.</summary>
    public bool Acquire(string name, string owner, TimeSpan term, NodeReport[]? note = null) => store.Use(sql => sql.Execute(
        $"""
        INSERT INTO leases VALUES (@p0, @p1, {store.Now} + @p2, @p3)
        ON CONFLICT (name) DO UPDATE SET owner = excluded.owner, expires = excluded.expires, note = excluded.note
        WHERE leases.owner = excluded.owner OR leases.expires < {store.Now}
        """,
        name, owner, term.TotalSeconds, note is null ? null : JsonSerializer.SerializeToUtf8Bytes(note))) == 1;

    /// <summary>Lets another owner take the lease at once.</summary>
    public void Release(string name, string owner) => store.Use(sql => sql.Execute(
        $"UPDATE leases SET expires = {store.Now} - 0.01 WHERE name = @p0 AND owner = @p1", name, owner));

    /// <summary>The owner, unless the lease ran out longer ago than the grace.</summary>
    public string? Owner(string name, TimeSpan grace = default)
    {
        var query = $"SELECT owner FROM leases WHERE name = @p0 AND expires + @p1 >= {store.Now}";
        return store.Use(sql => sql.Scalar(query, name, grace.TotalSeconds)) as string;
    }

    /// <summary>The nodes as the coordinator last reported them.</summary>
    public NodeReport[] Nodes()
    {
        var note = store.Use(sql => sql.Scalar("SELECT note FROM leases WHERE name = @p0", Coordinator));
        return note is byte[] json ? JsonSerializer.Deserialize<NodeReport[]>(json) ?? [] : [];
    }
}
