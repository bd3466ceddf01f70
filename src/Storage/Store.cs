using System.Data.Common;
using System.Diagnostics;

namespace ActorMcmc.Storage;

/// <summary>
/// A database of runs. The SQL is the same for SQLite and PostgreSQL; this class holds what they do differently.
/// </summary>
abstract class Store : IDisposable
{
    /// <summary>The version of the tables and of what they hold; see docs/store.md.</summary>
    public const int Format = 1;

    // Short beside a lease's term, yet no burden to a server that is starting.
    const int RetryMilliseconds = 250;

    /// <summary>Names the database in a message. It holds no password.</summary>
    public abstract string Name { get; }

    /// <summary>How long to keep trying after a fault that may pass, such as a restart of the server.</summary>
    public TimeSpan Patience { get; set; }

    public RunTable Runs => new(this);

    public StoredComparisons Comparisons => new(this);

    public LeaseTable Leases => new(this);

    /// <summary>An expression for the database's clock, in seconds since 1970. Nodes' own clocks decide nothing.</summary>
    public abstract string Now { get; }

    /// <summary>Does something on a connection. It may be done again after a fault, so it must be idempotent.</summary>
    /// <exception cref="RunException">The database cannot be reached or written.</exception>
    /// <exception cref="InputException">The database is damaged.</exception>
    public T Use<T>(Func<Sql, T> action, bool transaction = false)
    {
        var start = Stopwatch.GetTimestamp();
        while (true)
        {
            try
            {
                return OnConnection(connection =>
                {
                    using var open = transaction ? connection.BeginTransaction() : null;
                    var result = action(new(connection, open, InOwnSchema));
                    open?.Commit();
                    return result;
                });
            }
            catch (Exception error) when (IsFault(error))
            {
                if (!IsTransient(error) || Stopwatch.GetElapsedTime(start) >= Patience)
                    throw Explain(error);
                Thread.Sleep(RetryMilliseconds);
            }
        }
    }

    /// <summary>Marks the open transaction as a commit of this run, so that <see cref="Evict"/> can find it.</summary>
    public virtual void Announce(Sql sql, string run) { }

    /// <summary>
    /// Ends any commit of this run that a paused or cut-off coordinator left open, as it would block its successor.
    /// </summary>
    public virtual void Evict(Sql sql, string run) { }

    public abstract void InsertDraws(Sql sql, string run, IEnumerable<DrawRow> rows);

    public abstract void Dispose();

    public InputException Damaged(string what, Exception? cause = null) =>
        new($"The store {Name} is damaged or truncated: {what}. It was left untouched.", cause);

    /// <summary>The bytes in a column, whose checksum is in the next.</summary>
    public byte[] Checked(DbDataReader row, int column, string what)
    {
        if (row[column] is byte[] bytes && row[column + 1] as long? == Checksum.Of(bytes))
            return bytes;
        throw Damaged($"{what} does not match its checksum");
    }

    protected abstract T OnConnection<T>(Func<DbConnection, T> action);

    /// <summary>A statement with its tables named as this database needs.</summary>
    protected virtual string InOwnSchema(string statement) => statement;

    protected virtual bool IsFault(Exception error) => error is DbException;

    protected abstract bool IsTransient(Exception error);

    protected abstract Exception Explain(Exception error);

    protected void CheckFormat(long format)
    {
        if (format > Format)
        {
            throw new InputException(Invariant($"The store {Name} has format {format}, from a newer version of ActorMcmc; ")
                + Invariant($"this one reads up to {Format}. It was left untouched."));
        }
    }

    protected static string Tables(string bytes) => Invariant($"""
        CREATE TABLE store (format BIGINT NOT NULL);
        INSERT INTO store VALUES ({Format});
        CREATE TABLE models (hash TEXT PRIMARY KEY, bundle {bytes} NOT NULL, checksum BIGINT NOT NULL);
        CREATE TABLE runs (
            id TEXT PRIMARY KEY, created DOUBLE PRECISION NOT NULL, model_name TEXT NOT NULL, model_hash TEXT, command TEXT,
            options {bytes} NOT NULL, earlier {bytes}, time_limit DOUBLE PRECISION,
            status TEXT NOT NULL, error TEXT, iterations BIGINT NOT NULL DEFAULT 0, evaluations BIGINT NOT NULL DEFAULT 0,
            seconds DOUBLE PRECISION NOT NULL DEFAULT 0, cpu_seconds DOUBLE PRECISION NOT NULL DEFAULT 0,
            token BIGINT NOT NULL DEFAULT 0, commits BIGINT NOT NULL DEFAULT 0, attempts BIGINT NOT NULL DEFAULT 0);
        CREATE TABLE checkpoints (run TEXT PRIMARY KEY, body {bytes} NOT NULL, checksum BIGINT NOT NULL);
        CREATE TABLE draws (
            run TEXT NOT NULL, chain BIGINT NOT NULL, first BIGINT NOT NULL, numbers {bytes} NOT NULL, checksum BIGINT NOT NULL,
            PRIMARY KEY (run, chain, first));
        CREATE TABLE leases (name TEXT PRIMARY KEY, owner TEXT NOT NULL, expires DOUBLE PRECISION NOT NULL, note {bytes});
        """);
}
