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

/// <summary>
/// The right to advance a run or a comparison, for as long as its fencing token is the newest. Each write is everything or
/// nothing. Making it twice, as after a time-out that hid a success, changes nothing.
/// </summary>
sealed class RunWriter(Store store, string run, long token)
{
    readonly OrbitSketchRows sketch = new(store, run);

    public GeneratedRows Generated { get; } = new(store, run);

    /// <summary>Reads back the draws of a checkpoint that is committed.</summary>
    public ChainDraws DrawsOf(Checkpoint checkpoint) => new(store, run, checkpoint);

    /// <summary>Reads back their generated values, once all the tiles are committed.</summary>
    public GeneratedDraws GeneratedOf(ChainDraws draws, GenerationState state) => new(store, run, draws, state);

    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public void Write(Commit commit)
    {
        var body = CoreJson.ToBytes(OrbitSketchRows.WithoutSketch(commit.Checkpoint));
        WriteFenced(commit.Number, sql =>
        {
            if (commit.ReplacesDraws)
                sql.Execute("DELETE FROM draws WHERE run = @p0", run);
            store.InsertDraws(sql, run, DrawRow.Of(commit.NewDraws));
            sketch.Write(sql, commit.Checkpoint);
            SetCheckpoint(sql, body);
            var checkpoint = commit.Checkpoint;
            SetRow(sql, commit.Status, commit.Error, checkpoint.Iterations, checkpoint.Effort.Evaluations, commit.Times());
        });
        sketch.Committed(commit.Checkpoint);
    }

    /// <param name="number">As <see cref="Commit.Number"/>.</param>
    /// <param name="update">What the comparison has gained since the commit before.</param>
    /// <param name="state">The comparison, with the update.</param>
    /// <param name="status">Its status from now on.</param>
    /// <param name="times">Its times so far.</param>
    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public void Write(long number, ComparisonUpdate update, ComparisonState state, RunStatus status, Times times)
    {
        var rows = Array.ConvertAll(update.Ranges, StoredComparisons.RowOf);
        WriteFenced(number, sql =>
        {
            store.InsertDraws(sql, run, rows);
            if (update.Proposals is { } proposals)
                SetCheckpoint(sql, StoredComparisons.CheckpointOf(proposals));
            SetRow(sql, status, error: null, state.EndedRuns, state.Evaluations, times);
        });
    }

    /// <summary>Adds generated values or their statistics, which counts as progress.</summary>
    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public void Write(long number, GenerationState state, IReadOnlyList<DrawRow> rows) => WriteFenced(number, sql =>
    {
        Generated.Add(sql, state, rows);
        sql.Execute("UPDATE runs SET attempts = 0 WHERE id = @p0", run);
    });

    /// <summary>Removes some of the generated values of an earlier checkpoint. Returns whether any may be left.</summary>
    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public bool RemoveSomeGenerated(long number)
    {
        var mayBeLeft = true;
        WriteFenced(number, sql => mayBeLeft = Generated.RemoveSome(sql));
        return mayBeLeft;
    }

    /// <summary>Sets the run's status, and keeps its last checkpoint.</summary>
    /// <exception cref="FencedException">The token is stale, and nothing was written.</exception>
    public void Write(long number, RunStatus status, string? error) => WriteFenced(number, sql =>
        sql.Execute("UPDATE runs SET status = @p1, error = @p2 WHERE id = @p0", run, RunTable.Word(status), error));

    void WriteFenced(long number, Action<Sql> write) => store.Use(sql =>
    {
        store.Announce(sql, run);
        const string CountCommit = "UPDATE runs SET commits = @p2 WHERE id = @p0 AND token = @p1 AND commits < @p2";
        var isNew = sql.Execute(CountCommit, run, token, number) > 0;
        if (isNew)
            write(sql);
        else if (sql.Scalar("SELECT token FROM runs WHERE id = @p0", run) as long? != token)
            throw new FencedException(run);
        return isNew;
    }, transaction: true);

    void SetCheckpoint(Sql sql, byte[] body) =>
        sql.Execute("UPDATE checkpoints SET body = @p1, checksum = @p2 WHERE run = @p0", run, body, Checksum.Of(body));

    void SetRow(Sql sql, RunStatus status, string? error, long iterations, long evaluations, Times times) => sql.Execute(
        """
        UPDATE runs SET status = @p1, error = @p2, iterations = @p3, evaluations = @p4, seconds = @p5, cpu_seconds = @p6,
            attempts = CASE WHEN iterations < @p3 OR evaluations < @p4 THEN 0 ELSE attempts END
        WHERE id = @p0
        """,
        run, RunTable.Word(status), error, iterations, evaluations, times.Seconds, times.CpuSeconds);
}
