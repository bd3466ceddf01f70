using System.Data.Common;
using System.Diagnostics;

namespace ActorMcmc.Storage;

/// <summary>A store to which this process has a connection of its own.</summary>
abstract class ConnectedStore : Store
{
    // Short beside a lease's term, yet no burden to a server that is starting.
    const int RetryMilliseconds = 250;

    public override T Use<T>(Func<Sql, T> action, bool transaction = false)
    {
        var start = Stopwatch.GetTimestamp();
        while (true)
        {
            try
            {
                return OnConnection(connection =>
                {
                    using var open = transaction ? connection.BeginTransaction() : null;
                    var result = action(new ConnectionSql(connection, open, InOwnSchema));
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

    // docs/store.md describes the tables. The columns of runs are those of RunRow, and these:
    //   created     When it was submitted, in seconds since 1970.
    //   model_hash  Null for a model that was a function or an object in a program.
    //   command     The command line that repeats it.
    //   options     Its SamplerOptions, as JSON.
    //   earlier     The plan that --proposal-from took.
    //   time_limit  The value of seconds at which it stops.
    //   token       The fencing token, and in commits the number of its holder's last commit.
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
