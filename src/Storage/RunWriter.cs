namespace ActorMcmc.Storage;

/// <summary>One checkpoint, with all that must be committed together.</summary>
/// <param name="Number">Counts this writer's commits from 1. A number that was committed already is passed over.</param>
/// <param name="Checkpoint">The state.</param>
/// <param name="NewDraws">The draws since the commit before.</param>
/// <param name="Status">The run's status from now on.</param>
/// <param name="Error">Why it failed.</param>
/// <param name="Times">Read last of all, so that the times cover the commit itself.</param>
sealed record Commit(
    long Number, Checkpoint Checkpoint, IReadOnlyList<Draws> NewDraws, RunStatus Status, string? Error, Func<Times> Times)
{
    /// <summary>Whether the run has started afresh and has committed no draw since, so that any stored ones are stale.</summary>
    public bool ReplacesDraws => Checkpoint.FreshStarts > 0
        && (NewDraws is [{ First: 0 }, ..] || Checkpoint.Iterations < (Checkpoint.Plan?.Thin ?? 1));
}

/// <summary>A later writer has claimed the run.</summary>
sealed class FencedException(string run) : Exception($"Another coordinator has taken over the run {run}.");

/// <summary>The right to advance a run, for as long as its fencing token is the newest.</summary>
sealed class RunWriter(Store store, string run, long token)
{
    /// <summary>
    /// Writes everything or nothing. Writing a commit twice, as after a time-out that hid a success, changes nothing.
    /// </summary>
    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public void Write(Commit commit)
    {
        var body = CoreJson.ToBytes(commit.Checkpoint);
        store.Use(sql =>
        {
            store.Announce(sql, run);
            const string CountCommit = "UPDATE runs SET commits = @p2 WHERE id = @p0 AND token = @p1 AND commits < @p2";
            if (sql.Execute(CountCommit, run, token, commit.Number) == 0)
            {
                var newestToken = sql.Scalar("SELECT token FROM runs WHERE id = @p0", run) as long?;
                return newestToken == token ? 0 : throw new FencedException(run);
            }
            if (commit.ReplacesDraws)
                sql.Execute("DELETE FROM draws WHERE run = @p0", run);
            store.InsertDraws(sql, run, DrawRow.Of(commit.NewDraws));
            sql.Execute("UPDATE checkpoints SET body = @p1, checksum = @p2 WHERE run = @p0", run, body, Checksum.Of(body));
            var times = commit.Times();
            return sql.Execute(
                """
                UPDATE runs SET status = @p1, error = @p2, iterations = @p3, evaluations = @p4, seconds = @p5, cpu_seconds = @p6,
                    attempts = CASE WHEN evaluations < @p4 THEN 0 ELSE attempts END
                WHERE id = @p0
                """,
                run, RunTable.Word(commit.Status), commit.Error,
                commit.Checkpoint.Iterations, commit.Checkpoint.Effort.Evaluations, times.Seconds, times.CpuSeconds);
        }, transaction: true);
    }
}
