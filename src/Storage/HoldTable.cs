using System.Text;

namespace ActorMcmc.Storage;

/// <summary>A folder's sole right to a run that is also in a cluster's store. The cluster does not take up a held run.</summary>
/// <param name="Ticket">The folder's <see cref="RunFolder.Ticket"/>.</param>
/// <param name="Place">Where that folder is, for people to read.</param>
sealed record Hold(string Ticket, string Place)
{
    public InputException Refusal(string run) => new(
        $"The run {run} has left its cluster for {Place}, and goes on from there. "
        + "To go on from another folder as well, resume that with --local.");
}

/// <summary>The holds in a cluster's store. Each is a lease that never runs out.</summary>
sealed class HoldTable(Store store)
{
    /// <summary>Places a hold, unless the run has one.</summary>
    public void Add(string run, Hold hold) => store.Use(sql => sql.Execute(
        "INSERT INTO leases VALUES (@p0, @p1, @p2, @p3) ON CONFLICT DO NOTHING",
        NameOf(run), hold.Ticket, double.MaxValue, Encoding.UTF8.GetBytes(hold.Place)));

    /// <summary>Removes a run's hold, if it has this ticket.</summary>
    public void Release(string run, string ticket) =>
        store.Use(sql => sql.Execute("DELETE FROM leases WHERE name = @p0 AND owner = @p1", NameOf(run), ticket));

    /// <summary>For a run that is no longer in the store.</summary>
    public void Remove(string run) => store.Use(sql => sql.Execute("DELETE FROM leases WHERE name = @p0", NameOf(run)));

    public Hold? Find(string run) => store.Use(sql => Find(sql, run));

    public static Hold? Find(Sql sql, string run) => sql.Query(
        row => new Hold(row.GetString(0), Encoding.UTF8.GetString((byte[])row[1])),
        "SELECT owner, note FROM leases WHERE name = @p0", NameOf(run)).FirstOrDefault();

    static string NameOf(string run) => "hold " + run;
}
