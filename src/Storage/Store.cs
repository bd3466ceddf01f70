using System.Data.Common;

namespace ActorMcmc.Storage;

/// <summary>
/// A database of runs. The SQL is the same for SQLite and PostgreSQL; the subclasses hold what they do differently.
/// </summary>
abstract class Store : IDisposable
{
    /// <summary>The version of the tables and of what they hold; see <see cref="StoreSchema"/>.</summary>
    public const int Format = 1;

    /// <summary>Names the database in a message. It holds no password.</summary>
    public abstract string Name { get; }

    /// <summary>How long to keep trying after a fault that may pass, such as a restart of the server.</summary>
    public TimeSpan Patience { get; set; }

    public RunTable Runs => new(this);

    public StoredComparisons Comparisons => new(this);

    public LeaseTable Leases => new(this);

    public HoldTable Holds => new(this);

    public SubmissionTable Submissions => new(this);

    /// <summary>An expression for the database's clock, in seconds since 1970. Nodes' own clocks decide nothing.</summary>
    public abstract string Now { get; }

    /// <summary>Does something on a connection. It may be done again after a fault, so it must be idempotent.</summary>
    /// <exception cref="RunException">The database cannot be reached or written.</exception>
    /// <exception cref="InputException">The database is damaged.</exception>
    public abstract T Use<T>(Func<Sql, T> action, bool transaction = false);

    /// <summary>Marks the open transaction as a commit of this run, so that <see cref="Evict"/> can find it.</summary>
    public virtual void Announce(Sql sql, string run) { }

    /// <summary>
    /// Ends any commit of this run that a paused or cut-off coordinator left open, as it would block its successor.
    /// </summary>
    public virtual void Evict(Sql sql, string run) { }

    /// <summary>
    /// Makes a statement that writes wait for any other so marked, and see what that wrote. In SQLite all of them do.
    /// </summary>
    public virtual string Serialized(string statement) => statement;

    public abstract void InsertDraws(Sql sql, string run, IEnumerable<DrawRow> rows);

    public abstract void Dispose();

    public virtual InputException Damaged(string what, Exception? cause = null) =>
        new($"The store {Name} is damaged or truncated: {what}. It was left untouched.", cause);

    /// <summary>The bytes in a column, whose checksum is in the next.</summary>
    public byte[] Checked(DbDataReader row, int column, string what)
    {
        if (row[column] is byte[] bytes && row[column + 1] as long? == Checksum.Of(bytes))
            return bytes;
        throw Damaged($"{what} does not match its checksum");
    }
}
