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
}
