namespace ActorMcmc.Storage;

/// <summary>
/// Removes runs and comparisons from a cluster's store. It needs no transaction: a job is gone once its row is, and what
/// belongs to no job is then cleared away. So a removal that is killed is finished by the next.
/// </summary>
/// <param name="store">The cluster's.</param>
/// <param name="stopCommand">The command that stops the job with an id, for the advice.</param>
sealed class JobRemoval(Store store, Func<string, string> stopCommand)
{
    /// <param name="ids">If any is unknown or going, none is removed.</param>
    /// <param name="removed">Told each job's id as it goes.</param>
    /// <exception cref="InputException">A job is unknown or going.</exception>
    public void Remove(IEnumerable<string> ids, Action<string> removed)
    {
        var rows = ids.Distinct().Select(store.Runs.Find).ToList();
        if (rows.Find(row => row.Status == RunStatus.Running) is { } going && store.Leases.HasCoordinator)
            throw Going(going.Id);
        foreach (var row in rows)
        {
            RemoveRow(row);
            removed(row.Id);
        }
        ClearLeftovers();
    }

    void RemoveRow(RunRow row)
    {
        // The job of a cluster that is down is listed as stopped, and must not be taken up when a node starts.
        if (row.Status == RunStatus.Running)
            store.Runs.Close(row.Id, RunStatus.Stopped, error: null);
        store.Submissions.Close(row.Id);
        store.Use(sql => sql.Execute("DELETE FROM runs WHERE id = @p0 AND status <> 'running'", row.Id));

        // Someone has resumed it since it was checked.
        if (store.Runs.FindOrNull(row.Id) is not null)
            throw Going(row.Id);
    }

    void ClearLeftovers()
    {
        var jobs = $"(SELECT id, model_hash FROM runs UNION ALL {store.Submissions.Open}) AS jobs";
        var orphans = $"SELECT run FROM checkpoints WHERE run NOT IN (SELECT id FROM {jobs})";
        foreach (var id in store.Use(sql => sql.Query(row => row.GetString(0), orphans)))
        {
            store.Holds.Remove(id);
            store.Runs.Delete(id);
        }
        store.Submissions.RemoveUnused();

        // A submission is either seen here, or is recorded afterwards and then finds that it must send its model.
        var unusedModels = $"DELETE FROM models WHERE hash NOT IN (SELECT model_hash FROM {jobs} WHERE model_hash IS NOT NULL)";
        store.Use(sql => sql.Execute(store.Serialized(unusedModels)));
    }

    InputException Going(string id) => new($"{id} is going, so it cannot be removed. Stop it first: {stopCommand(id)}");
}
