using System.Data.Common;
using System.Text.RegularExpressions;
using Npgsql;
using Serilog;

namespace ActorMcmc.Storage;

/// <summary>A store on PostgreSQL. Each cluster has a schema of its own, so several can use one database.</summary>
sealed partial class PostgresStore : ConnectedStore
{
    // One statement saves a round trip for each row. This many full rows stay well under PostgreSQL's 1 GB for a message.
    const int RowsPerInsert = 4096;

    // A large commit needs time.
    const int CommandSeconds = 30;

    // A server allows 100 connections by default, and every node and client takes its share.
    const int MaxConnections = 16, IdleConnectionSeconds = 30;

    // The bits of random numbers and of a model's data hardly compress, and trying costs most of a write's time.
    static readonly (string Table, string Column)[] Uncompressed =
        [("draws", "numbers"), ("checkpoints", "body"), ("models", "bundle")];

    readonly NpgsqlDataSource source;
    readonly string schema;

    PostgresStore(string url, string schema, int commandSeconds)
    {
        this.schema = schema;
        (var settings, Name) = PostgresUrl.Parse(url);
        settings.CommandTimeout = commandSeconds;
        settings.MaxPoolSize = MaxConnections;
        settings.ConnectionIdleLifetime = IdleConnectionSeconds;

        // Behind PgBouncer each transaction may have another session, so we keep nothing in one, and have nothing to reset.
        settings.NoResetOnClose = true;
        source = new NpgsqlSlimDataSourceBuilder(settings.ConnectionString).EnableArrays().EnableTransportSecurity().Build();
    }

    public override string Name { get; }

    public override string Now => "CAST(extract(epoch FROM clock_timestamp()) AS DOUBLE PRECISION)";

    /// <param name="url">Where the database is.</param>
    /// <param name="cluster">The cluster's id, in hexadecimal digits.</param>
    /// <param name="create">Whether to make the tables if they are missing.</param>
    /// <param name="commandSeconds">The time limit of an ordinary statement.</param>
    public static Store Open(string url, string cluster, bool create, int commandSeconds = CommandSeconds)
    {
        var schema = "actormcmc_" + cluster;
        var store = new PostgresStore(url, schema, commandSeconds);
        try
        {
            store.CheckFormat(store.Use(sql => FormatOf(sql, schema, create), transaction: true)
                ?? throw new InputException($"The database {store.Name} holds no runs of this cluster."));
            if (create)
                store.TurnCompressionOff();
            return store;
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    public override void Announce(Sql sql, string run) =>
        sql.Scalar("SELECT set_config('application_name', @p0, true)", ApplicationName(run));

    public override void Evict(Sql sql, string run) => sql.Scalar(
        "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = @p0 AND usename = current_user",
        ApplicationName(run));

    // Both go in one message and one transaction, and the second takes its snapshot once the first has the lock.
    public override string Serialized(string statement) =>
        $"SELECT pg_advisory_xact_lock(hashtext('{schema} serialized')); {statement}";

    public override void InsertDraws(Sql sql, string run, IEnumerable<DrawRow> rows)
    {
        const string Insert = "INSERT INTO draws SELECT @p0, * FROM unnest(@p1, @p2, @p3, @p4)";
        foreach (var some in rows.Chunk(RowsPerInsert))
        {
            var chains = Array.ConvertAll(some, row => row.Chain);
            var firsts = Array.ConvertAll(some, row => row.First);
            var numbers = Array.ConvertAll(some, row => row.Numbers);
            var checksums = Array.ConvertAll(some, row => Checksum.Of(row.Numbers));
            sql.Execute(Insert, run, chains, firsts, numbers, checksums);
        }
    }

    public override void Dispose() => source.Dispose();

    protected override T OnConnection<T>(Func<DbConnection, T> action)
    {
        using var connection = source.OpenConnection();
        return action(connection);
    }

    // PgBouncer refuses a search path at the start of a session. To set one in each transaction would make a lease's single
    // statement into several, between which a paused node would hold its lock.
    protected override string InOwnSchema(string statement) => TableName().Replace(statement, table => $"{schema}.{table}");

    protected override bool IsFault(Exception error) =>
        error is DbException or TimeoutException or System.Net.Sockets.SocketException;

    protected override bool IsTransient(Exception error) =>
        error is not PostgresException refusal || (refusal.IsTransient && refusal.SqlState != PostgresErrorCodes.DiskFull);

    protected override Exception Explain(Exception error) => new RunException(error switch
    {
        PostgresException { SqlState: PostgresErrorCodes.DiskFull } =>
            $"The disk of the database {Name} is full. What was committed is kept: free some space and resume.",
        PostgresException refusal => $"The database {Name} refused: {refusal.MessageText}.",
        _ => $"The database {Name} cannot be reached: {error.GetBaseException().Message.TrimEnd('.')}.",
    }, error);

    static string ApplicationName(string run) => "actormcmc " + run;

    static long? FormatOf(Sql sql, string schema, bool create)
    {
        if (create)
            sql.Execute("SELECT pg_advisory_xact_lock(hashtext(@p0))", schema);
        if (sql.Scalar("SELECT 1 FROM pg_tables WHERE schemaname = @p0 AND tablename = 'store'", schema) is not null)
            return (long?)sql.Scalar("SELECT format FROM store");
        if (!create)
            return null;
        sql.Execute($"CREATE SCHEMA {schema}; {StoreSchema.Tables("BYTEA")}");
        return Format;
    }

    // The schema may be an earlier release's, and in use. Only speed is at stake, so what cannot be done now is left.
    void TurnCompressionOff()
    {
        const string CanAndShould = """
            SELECT 1 FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
            WHERE attrelid = to_regclass(@p0) AND attname = @p1 AND attstorage <> 'e' AND pg_has_role(relowner, 'USAGE')
            """;

        // While the change waits for a reader such as pg_dump, every other use of the table waits behind it.
        const string WaitBriefly = "SET LOCAL lock_timeout = '200ms'";
        try
        {
            foreach (var (table, column) in Uncompressed)
            {
                var alter = $"{WaitBriefly}; ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL";
                if (Use(sql => sql.Scalar(CanAndShould, $"{schema}.{table}", column)) is not null)
                    Use(sql => sql.Execute(alter), transaction: true);
            }
        }
        catch (RunException error)
        {
            Log.Debug("Compression stays on until the store is next opened. {Cause:l}", error.Message);
        }
    }

    [GeneratedRegex(@"(?<=\b(FROM|INTO|JOIN|UPDATE|TABLE)\s+)(store|models|runs|checkpoints|draws|leases)\b")]
    private static partial Regex TableName();
}
