using System.Data.Common;
using Npgsql;

namespace ActorMcmc.Storage;

/// <summary>A store on PostgreSQL. Each cluster has a schema of its own, so several can use one database.</summary>
sealed class PostgresStore : Store
{
    const string UrlForm = "The store must be a URL of the form postgres://USER:PASSWORD@HOST:PORT/DATABASE, "
        + "with special characters percent-encoded.";

    const string UrlOptions =
        "The store's URL takes only the options user, password, sslrootcert and sslmode (such as require or verify-full).";

    // One statement saves a round trip for each row. This many full rows stay well under PostgreSQL's 1 GB for a message.
    const int RowsPerInsert = 4096;

    // A server that is away should be noticed soon, while a large commit needs time.
    const int ConnectSeconds = 5, CommandSeconds = 30;

    // A server allows 100 connections by default, and every node and client takes its share.
    const int MaxConnections = 16, IdleConnectionSeconds = 30;

    readonly NpgsqlDataSource source;

    PostgresStore(NpgsqlConnectionStringBuilder settings)
    {
        Name = Invariant($"postgres://{settings.Host}:{settings.Port}/{settings.Database}");
        source = new NpgsqlSlimDataSourceBuilder(settings.ConnectionString).EnableArrays().EnableTransportSecurity().Build();
    }

    public override string Name { get; }

    public override string Now => "CAST(extract(epoch FROM clock_timestamp()) AS DOUBLE PRECISION)";

    /// <param name="url">Where the database is.</param>
    /// <param name="cluster">The cluster's id, in hexadecimal digits.</param>
    /// <param name="create">Whether to make the tables if they are missing.</param>
    public static Store Open(string url, string cluster, bool create)
    {
        var settings = Parse(url);
        var schema = settings.SearchPath = "actormcmc_" + cluster;
        var store = new PostgresStore(settings);
        try
        {
            store.CheckFormat(store.Use(sql => FormatOf(sql, schema, create), transaction: true)
                ?? throw new InputException($"The database {store.Name} holds no runs of this cluster."));
            return store;
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    /// <exception cref="InputException">The text is not a PostgreSQL URL.</exception>
    public static void CheckUrl(string url) => Parse(url);

    public override void Announce(Sql sql, string run) =>
        sql.Scalar("SELECT set_config('application_name', @p0, true)", ApplicationName(run));

    public override void Evict(Sql sql, string run) => sql.Scalar(
        "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = @p0 AND usename = current_user",
        ApplicationName(run));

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
        sql.Execute($"CREATE SCHEMA {schema}; {Tables("BYTEA")}");

        // The bits of random numbers do not compress, and trying costs most of a commit's time.
        sql.Execute("ALTER TABLE draws ALTER numbers SET STORAGE EXTERNAL");
        sql.Execute("ALTER TABLE checkpoints ALTER body SET STORAGE EXTERNAL");
        return Format;
    }

    // No message repeats the URL, since it may hold a password.
    static NpgsqlConnectionStringBuilder Parse(string url)
    {
        var uri = Uri.TryCreate(url, UriKind.Absolute, out var parsed) ? parsed : null;
        if (uri is not { Scheme: "postgres" or "postgresql", Host.Length: > 0, Fragment: "" })
            throw new InputException(UrlForm);
        var user = Array.ConvertAll(uri.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = uri.IdnHost,
            Port = uri.Port > 0 ? uri.Port : NpgsqlConnection.DefaultPort,
            Username = user[0].Length > 0 ? user[0] : null,
            Password = user.ElementAtOrDefault(1),
            Database = uri.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(uri.AbsolutePath[1..]) : null,
            Timeout = ConnectSeconds,
            CommandTimeout = CommandSeconds,
            MaxPoolSize = MaxConnections,
            ConnectionIdleLifetime = IdleConnectionSeconds,
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        var query = System.Web.HttpUtility.ParseQueryString(uri.Query);
        foreach (var key in query.AllKeys)
        {
            switch (key, query[key])
            {
                case ("user", var value):
                    settings.Username = value;
                    break;
                case ("password", var value):
                    settings.Password = value;
                    break;
                case ("sslrootcert", var value):
                    settings.RootCertificate = value;
                    break;
                case ("sslmode", { } value) when Enum.TryParse<SslMode>(value.Replace("-", ""), ignoreCase: true, out var mode):
                    settings.SslMode = mode;
                    break;
                default:
                    throw new InputException(UrlOptions);
            }
        }
        return settings;
    }
}
