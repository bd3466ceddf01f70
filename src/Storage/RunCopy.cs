using System.Collections;

namespace ActorMcmc.Storage;

/// <summary>Copies a run that nobody is advancing from one store to another, byte for byte and in bounded memory.</summary>
static class RunCopy
{
    // Up to 10 MB of draws at a time.
    const int RowsPerBatch = 128;

    // What a run takes along. Its id, its date and its writers' counters belong to the store.
    const string Columns = "model_name, model_hash, command, options, earlier, time_limit, error, iterations, evaluations, "
        + "seconds, cpu_seconds";

    /// <summary>
    /// Adds the run to a store that lacks it. Its row comes last, so an unfinished copy is not seen as a run. A killed run's copy
    /// is stopped.
    /// </summary>
    /// <exception cref="RunException">A store failed, or the run went on meanwhile.</exception>
    /// <exception cref="InputException">The run is damaged.</exception>
    public static void Make(Store from, string fromId, Store to, string toId, CancellationToken cancellation)
    {
        var row = RowOf(from, fromId);
        var hash = from.Runs.ModelHash(fromId);
        var bundle = to.Runs.HasBundle(hash) ? null : from.Runs.Bundle(hash);
        var checkpoint = from.Runs.CheckpointBytes(fromId);
        to.Use(sql =>
        {
            RunTable.AddModelAndCheckpoint(sql, toId, hash, bundle, checkpoint);
            return toId;
        });

        foreach (var rows in BatchesOfDraws(from, fromId))
        {
            cancellation.ThrowIfCancellationRequested();
            to.Use(sql => RunTable.AddMissingDraws(sql, toId, rows));
        }

        if (!AreEqual(row, RowOf(from, fromId)))
            throw new RunException("The run went on while it was being copied.");
        to.Use(sql => sql.Execute(
            $"INSERT INTO runs (created, id, {Columns}, status) VALUES ({to.Now}, {Sql.Parameters(0, 1 + row.Length)}) "
            + "ON CONFLICT DO NOTHING",
            [toId, .. row]));
    }

    /// <summary>Whether two stores have the run at the same commit.</summary>
    public static bool IsSame(Store one, string id, Store other, string otherId) =>
        AreEqual(RowOf(one, id), RowOf(other, otherId));

    /// <summary>Reads all of a run, and so tests every checksum.</summary>
    /// <exception cref="InputException">The run is damaged.</exception>
    public static void CheckWhole(Store store, string id)
    {
        store.Runs.Bundle(store.Runs.ModelHash(id));
        store.Runs.CheckpointBytes(id);
        _ = BatchesOfDraws(store, id).Count();
    }

    static bool AreEqual(object[] row, object[] other) => StructuralComparisons.StructuralEqualityComparer.Equals(row, other);

    static object[] RowOf(Store store, string id)
    {
        var query = $"SELECT {Columns}, {RunTable.StatusOnceStopped} FROM runs WHERE id = @p0";
        return store.Use(sql => sql.Query(Sql.Values, query, id)).FirstOrDefault() ?? throw store.Runs.Missing(id);
    }

    static IEnumerable<List<DrawRow>> BatchesOfDraws(Store store, string id)
    {
        for (var rows = DrawsAfter(store, id, last: null); rows.Count > 0; rows = DrawsAfter(store, id, rows[^1]))
            yield return rows;
    }

    static List<DrawRow> DrawsAfter(Store store, string id, DrawRow? last) => store.Use(sql => sql.Query(
        row => new DrawRow(row.GetInt64(0), row.GetInt64(1), store.Checked(row, 2, "a row of draws")),
        """
        SELECT chain, first, numbers, checksum FROM draws WHERE run = @p0 AND (chain, first) > (@p1, @p2)
        ORDER BY chain, first LIMIT @p3
        """,
        id, last?.Chain ?? long.MinValue, last?.First ?? -1, (long)RowsPerBatch));
}
