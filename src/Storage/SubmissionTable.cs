using System.Text;

namespace ActorMcmc.Storage;

/// <summary>
/// What a client records before it gives a cluster a job: the job's folder, and the model that it needs. A model that the store
/// has is not sent again, so it must be kept until the job's row is there. Each record is a lease, whose owner is that model.
/// </summary>
sealed class SubmissionTable(Store store)
{
    const string Prefix = "submission ";

    // Far longer than the largest upload. What a killed client left can be removed after it.
    static readonly TimeSpan Term = TimeSpan.FromDays(1);

    /// <summary>A query for the id and the model's hash of each job that may still be arriving.</summary>
    public string Open => Invariant($"""
        SELECT substr(name, {Prefix.Length + 1}) AS id, owner AS model_hash FROM leases
        WHERE name LIKE '{Prefix}%' AND expires > {store.Now}
        """);

    /// <param name="id">The job's.</param>
    /// <param name="modelHash">From now on this model is not removed.</param>
    /// <param name="folder">Null for a job that keeps none.</param>
    public void Add(string id, string modelHash, string? folder) => store.Use(sql => sql.Execute(
        store.Serialized($"INSERT INTO leases VALUES (@p0, @p1, {store.Now} + @p2, @p3) ON CONFLICT DO NOTHING"),
        Prefix + id, modelHash, Term.TotalSeconds, Encoding.UTF8.GetBytes(folder is null ? "" : Path.GetFullPath(folder))));

    /// <summary>Says that a job is no longer arriving. Its folder is still known.</summary>
    public void Close(string id) =>
        store.Use(sql => sql.Execute("UPDATE leases SET expires = 0 WHERE name = @p0", Prefix + id));

    /// <summary>Removes the records of jobs that are neither there nor arriving.</summary>
    public void RemoveUnused() => store.Use(sql => sql.Execute($"""
        DELETE FROM leases
        WHERE name LIKE '{Prefix}%' AND expires <= {store.Now} AND name NOT IN (SELECT '{Prefix}' || id FROM runs)
        """));

    /// <summary>The folder of each job that is known to have one, by the job's id.</summary>
    public Dictionary<string, string> Folders() => store.Use(sql => sql.Query(
        row => (row.GetString(0)[Prefix.Length..], Encoding.UTF8.GetString((byte[])row[1])),
        $"SELECT name, note FROM leases WHERE name LIKE '{Prefix}%' AND length(note) > 0")).ToDictionary();
}
