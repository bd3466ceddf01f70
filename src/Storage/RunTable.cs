using System.Data.Common;
using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>A run's or a comparison's row, which is small enough to list.</summary>
/// <param name="Id">Unique in the store.</param>
/// <param name="ModelName">For people to read.</param>
/// <param name="Status">As last written: a run that was killed still says running here.</param>
/// <param name="Error">Why it failed.</param>
/// <param name="Iterations">Those committed; for a comparison, its replicates.</param>
/// <param name="Evaluations">Those committed.</param>
/// <param name="Times">Summed over every time that it was started or resumed.</param>
/// <param name="Attempts">The times it was taken up since it last made progress or was put down in good order.</param>
sealed record RunRow(
    string Id, string ModelName, RunStatus Status, string? Error, long Iterations, long Evaluations, Times Times, long Attempts);

/// <summary>Seconds by the clock, and of processor time.</summary>
readonly record struct Times(double Seconds, double CpuSeconds);

/// <summary>A run as one commit left it.</summary>
sealed record StoredRun(RunRow Row, RunSpec Spec, Checkpoint Checkpoint);

/// <summary>The runs in a store.</summary>
sealed class RunTable(Store store)
{
    /// <summary>An expression for a run's status with nobody advancing it.</summary>
    public const string StatusOnceStopped = "CASE status WHEN 'running' THEN 'stopped' ELSE status END";

    const string Columns = "id, model_name, status, error, iterations, evaluations, seconds, cpu_seconds, attempts";

    // Up to 80 MB of draws, which neither holds up other runs' commits nor comes near a statement's time limit.
    const int RowsPerDelete = 1024;

    /// <summary>Adds a run, unless one with this id is there.</summary>
    public void Add(string id, RunSpec spec, byte[]? bundle, Checkpoint start) => store.Use(sql =>
    {
        AddModelAndCheckpoint(sql, id, spec.ModelHash, bundle, CoreJson.ToBytes(start));
        var earlier = spec.Earlier is null ? null : JsonSerializer.SerializeToUtf8Bytes(spec.Earlier, CoreJson.Default.Plan);
        return sql.Execute(
            $"""
            INSERT INTO runs (id, created, model_name, model_hash, command, options, earlier, time_limit, status)
            VALUES (@p0, {store.Now}, @p1, @p2, @p3, @p4, @p5, @p6, 'running') ON CONFLICT DO NOTHING
            """,
            id, spec.ModelName, spec.ModelHash, spec.Command, ToBytes(spec.Options), earlier, spec.TimeLimit);
    }, transaction: true);

    /// <summary>Marks a job as running again. A run takes the spec's stopping rule and time limit.</summary>
    /// <exception cref="InputException">The run has a <see cref="Hold"/>.</exception>
    public void Reopen(string id, RunSpec? spec) => store.Use(sql =>
    {
        const string Amend = "UPDATE runs SET options = @p1, time_limit = @p2, command = @p3 WHERE id = @p0";
        if (spec is not null)
            sql.Execute(Amend, id, ToBytes(spec.Options), spec.TimeLimit, spec.Command);
        sql.Execute("UPDATE runs SET status = 'running', error = NULL, attempts = 0 WHERE id = @p0", id);

        // Asked with the row locked, so a hold that is not seen here is followed by a fence that comes after this commit.
        return HoldTable.Find(sql, id) is { } hold ? throw hold.Refusal(id) : id;
    }, transaction: true);

    /// <summary>Ends a running run at its last checkpoint, and fences off its writer.</summary>
    public void Close(string id, RunStatus status, string? error) => store.Use(sql =>
    {
        store.Evict(sql, id);
        return sql.Execute(
            "UPDATE runs SET status = @p1, error = @p2, token = token + 1 WHERE id = @p0 AND status = 'running'",
            id, Word(status), error);
    });

    /// <summary>As <see cref="Close"/>, but it also waits for a <see cref="Reopen"/> that is under way, and undoes it.</summary>
    public void Fence(string id) => store.Use(sql =>
    {
        store.Evict(sql, id);
        return sql.Execute($"UPDATE runs SET status = {StatusOnceStopped}, token = token + 1 WHERE id = @p0", id);
    });

    /// <summary>Removes a run, or what an unfinished copy left of one. Its model stays, as others may share it.</summary>
    public void Delete(string id)
    {
        const string DeleteSomeDraws = """
            DELETE FROM draws WHERE run = @p0 AND (chain, first) IN (SELECT chain, first FROM draws WHERE run = @p0 LIMIT @p1)
            """;
        store.Use(sql => sql.Execute("DELETE FROM runs WHERE id = @p0", id));
        for (var deleted = RowsPerDelete; deleted > 0;)
            deleted = store.Use(sql => sql.Execute(DeleteSomeDraws, id, (long)RowsPerDelete));

        // This comes last, because it is how the rest of a removal that was killed is found.
        store.Use(sql => sql.Execute("DELETE FROM checkpoints WHERE run = @p0", id));
    }

    /// <summary>
    /// Takes the next fencing token. From then on no earlier writer can commit, so what is read next stays true.
    /// </summary>
    public RunWriter Claim(string id) => new(store, id, store.Use(sql =>
    {
        store.Evict(sql, id);
        var token = sql.Scalar("UPDATE runs SET token = token + 1, commits = 0 WHERE id = @p0 RETURNING token", id);
        return token as long? ?? throw Missing(id);
    }));

    /// <summary>Recorded before the model is touched, so that it counts even if the model kills the process.</summary>
    public void SetAttempts(string id, long attempts) =>
        store.Use(sql => sql.Execute("UPDATE runs SET attempts = @p1 WHERE id = @p0", id, attempts));

    public List<RunRow> All() => store.Use(sql => sql.Query(Row, $"SELECT {Columns} FROM runs ORDER BY created"));

    public List<RunRow> Running() =>
        store.Use(sql => sql.Query(Row, $"SELECT {Columns} FROM runs WHERE status = 'running' ORDER BY attempts, created"));

    public RunRow Find(string id) => FindOrNull(id) ?? throw Missing(id);

    public RunRow? FindOrNull(string id) =>
        store.Use(sql => sql.Query(Row, $"SELECT {Columns} FROM runs WHERE id = @p0", id)).FirstOrDefault();

    public StoredRun Read(string id)
    {
        var stored = ReadWithoutSketch(id);
        while (true)
        {
            if (new OrbitSketchRows(store, id).WithSketch(stored.Checkpoint) is { } whole)
                return stored with { Checkpoint = whole };
            var stride = stored.Checkpoint.Sampled!.Sketch.Stride;
            stored = ReadWithoutSketch(id);
            if (stored.Checkpoint.Sampled?.Sketch.Stride == stride)
                throw store.Damaged("some of its draws are missing");
        }
    }

    /// <summary>The sketch of a run of orbits is left empty; see <see cref="OrbitSketchRows"/>.</summary>
    public StoredRun ReadWithoutSketch(string id)
    {
        try
        {
            return store.Use(sql => sql.Query(
                row => new StoredRun(Row(row), Spec(row), CoreJson.ReadCheckpoint(store.Checked(row, 14, "its checkpoint"))),
                $"""
                SELECT {Columns}, options, model_hash, command, earlier, time_limit, body, checksum
                FROM runs JOIN checkpoints ON run = id WHERE id = @p0
                """,
                id)).FirstOrDefault() ?? throw Missing(id);
        }
        catch (Exception error) when (error is JsonException or InvalidCastException or InvalidOperationException)
        {
            throw store.Damaged("its checkpoint cannot be read", error);
        }
    }

    public byte[] CheckpointBytes(string id)
    {
        const string Query = "SELECT body, checksum FROM checkpoints WHERE run = @p0";
        return store.Use(sql => sql.Query(row => store.Checked(row, 0, "its checkpoint"), Query, id)).FirstOrDefault()
            ?? throw store.Damaged("its checkpoint is missing");
    }

    /// <summary>A job on a cluster always has a stored model.</summary>
    public string ModelHash(string id) =>
        store.Use(sql => sql.Scalar("SELECT model_hash FROM runs WHERE id = @p0", id)) as string ?? throw Missing(id);

    public bool HasBundle(string hash) => store.Use(sql => sql.Scalar("SELECT 1 FROM models WHERE hash = @p0", hash)) is not null;

    public byte[] Bundle(string hash)
    {
        const string Query = "SELECT bundle, checksum FROM models WHERE hash = @p0";
        const string SizeQuery = "SELECT CAST(length(bundle) AS BIGINT) FROM models WHERE hash = @p0";
        var size = store.Use(sql => sql.Scalar(SizeQuery, hash)) as long? ?? 0;
        var bundles = store.Use(sql => sql.Carrying(size).Query(row => store.Checked(row, 0, "its model"), Query, hash));
        return bundles.FirstOrDefault() ?? throw store.Damaged("its model is missing");
    }

    /// <summary>The next few rows of a chain's draws.</summary>
    public List<DrawRow> Draws(string id, int chain, long from) => store.Use(sql => sql.Query(
        row => new DrawRow(chain, row.GetInt64(0), store.Checked(row, 1, "a row of draws")),
        "SELECT first, numbers, checksum FROM draws WHERE run = @p0 AND chain = @p1 AND first >= @p2 ORDER BY first LIMIT 4",
        id, (long)chain, from));

    /// <summary>The model is left out if the store is known to have it.</summary>
    public static void AddModelAndCheckpoint(Sql sql, string id, string? modelHash, byte[]? bundle, byte[] body)
    {
        const string InsertModel = "INSERT INTO models VALUES (@p0, @p1, @p2) ON CONFLICT DO NOTHING";
        if (bundle is not null)
            sql.Carrying(bundle.Length).Execute(InsertModel, modelHash, bundle, Checksum.Of(bundle));
        sql.Execute("INSERT INTO checkpoints VALUES (@p0, @p1, @p2) ON CONFLICT DO NOTHING", id, body, Checksum.Of(body));
    }

    /// <summary>Adds a few rows in one statement, which may be repeated.</summary>
    public static int AddMissingDraws(Sql sql, string id, IReadOnlyList<DrawRow> rows)
    {
        const int ValuesPerRow = 4;
        var tuples = rows.Select((_, number) => $"(@p0, {Sql.Parameters(first: 1 + number * ValuesPerRow, ValuesPerRow)})");
        var values = rows.SelectMany(row => (object[])[row.Chain, row.First, row.Numbers, Checksum.Of(row.Numbers)]);
        return sql.Execute($"INSERT INTO draws VALUES {string.Join(", ", tuples)} ON CONFLICT DO NOTHING", [id, .. values]);
    }

    public InputException Missing(string id) => new(id == RunFolder.LocalRun
        ? $"The store {store.Name} holds no run: none got as far as its first checkpoint. Give the run command again."
        : $"The store {store.Name} holds no run '{id}'. 'actormcmc cluster list' shows those that it has.");

    public static string Word(RunStatus status) => status switch
    {
        RunStatus.Running => "running",
        RunStatus.Stopped => "stopped",
        RunStatus.Failed => "failed",
        _ => "complete",
    };

    static byte[] ToBytes(SamplerOptions options) =>
        JsonSerializer.SerializeToUtf8Bytes(options, CoreJson.Default.SamplerOptions);

    static RunSpec Spec(DbDataReader row) => new(
        JsonSerializer.Deserialize((byte[])row[9], CoreJson.Default.SamplerOptions) ?? throw new JsonException(),
        row.GetString(1), row[10] as string, row[11] as string,
        row[12] is byte[] earlier ? JsonSerializer.Deserialize(earlier, CoreJson.Default.Plan) : null, row[13] as double?);

    RunRow Row(DbDataReader row) => new(
        row.GetString(0), row.GetString(1), Status(row.GetString(2)),
        row[3] as string, row.GetInt64(4), row.GetInt64(5), new(row.GetDouble(6), row.GetDouble(7)), row.GetInt64(8));

    RunStatus Status(string word) => Enum.TryParse<RunStatus>(word, ignoreCase: true, out var status)
        ? status
        : throw store.Damaged("a run's status is unknown");
}
