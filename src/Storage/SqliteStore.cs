using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace ActorMcmc.Storage;

/// <summary>A store in one SQLite file. It has a write-ahead log, so a reader never blocks the writer.</summary>
sealed class SqliteStore : ConnectedStore
{
    public const string Clock = "unixepoch('subsec')";

    const int SqlError = 1, Busy = 5, Locked = 6, IoError = 10, Corrupt = 11, Full = 13, NotADatabase = 26;

    // How long to wait for another connection's commit, which takes far less unless that process is stuck.
    const int BusySeconds = 5;

    // The log's index grows by 32 KB at a time, so with less than twice that the disk is as good as full.
    const int MinFreeBytes = 1 << 16;

    readonly SqliteConnection connection;
    readonly Lock gate = new();
    StoreClaim? claim;

    // For a store that is read without locks: when its file was last written, as it was opened.
    DateTime? assumedLastWrite;

    SqliteStore(string path, string source, SqliteOpenMode mode)
    {
        Name = path;
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = source,
            Mode = mode,
            Pooling = false,
            DefaultTimeout = BusySeconds,
        };
        connection = new(settings.ToString());
    }

    public override string Name { get; }

    public override string Now => Clock;

    /// <summary>Whether the file has no tables, as when its maker was killed at once.</summary>
    public bool IsBlank => Use(HasNoTables);

    string Folder => Path.GetDirectoryName(Path.GetFullPath(Name))!;

    /// <summary>Opens a store, which gives the claim up once its file is closed.</summary>
    public static SqliteStore Under(StoreClaim? claim, Func<SqliteStore> open)
    {
        try
        {
            var store = open();
            store.claim = claim;
            return store;
        }
        catch
        {
            claim?.Dispose();
            throw;
        }
    }

    /// <param name="path">The file.</param>
    /// <param name="create">Whether to make the tables if the file is missing or blank.</param>
    /// <param name="flush">
    /// Whether each commit waits for the disk. Without it a power cut can lose the last commits, but damages nothing.
    /// </param>
    public static SqliteStore ForWriting(string path, bool create, bool flush = false) =>
        Prepared(new(path, Path.GetFullPath(path), create ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadWrite), store =>
        {
            store.Use(sql => sql.Execute(flush ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL"));
            if (create && store.IsBlank)
            {
                store.Use(sql => sql.Execute("PRAGMA page_size = 16384; PRAGMA journal_mode = WAL"));
                store.Use(sql => HasNoTables(sql) ? sql.Execute(StoreSchema.Tables("BLOB")) : 0, transaction: true);
            }
            store.Check(mayBeBlank: false);
        });

    public static SqliteStore ForReading(string path, bool mayBeBlank = false)
    {
        // A read-only connection cannot remove the log files that it makes, and a writable one would fold a killed run's log in.
        var mode = File.Exists(path + "-wal") ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite;
        var shared = new SqliteStore(path, Path.GetFullPath(path), mode);
        try
        {
            return Prepared(shared, store => store.Check(mayBeBlank));
        }
        catch (RunException error) when (!shared.IsTransient(error.InnerException!) || FileLocks.AreMissingIn(shared.Folder))
        {
            // The log's index cannot be made: the disk is full, read-only or without locks. A writer would have made it.
            return ForReadingUnchanging(path, mayBeBlank);
        }
    }

    /// <summary>
    /// For a store that nobody writes. It takes no lock, makes no file and shares no memory, so any machine may read it.
    /// </summary>
    public static SqliteStore ForReadingUnchanging(string path, bool mayBeBlank = false)
    {
        // An immutable file's log would be ignored. In exclusive mode it is read, and its index is kept in our own memory.
        var withoutLocks = OperatingSystem.IsWindows() ? "vfs=win32-none" : "vfs=unix-none";
        var access = HasCommitsInLog(path) ? withoutLocks : "immutable=1";
        var escaped = string.Join('/', Path.GetFullPath(path).Split(Path.DirectorySeparatorChar).Select(Uri.EscapeDataString));
        return Prepared(new(path, $"file:{escaped}?{access}", SqliteOpenMode.ReadOnly), store =>
        {
            store.assumedLastWrite = File.GetLastWriteTimeUtc(path);
            store.Use(sql => sql.Execute("PRAGMA locking_mode = EXCLUSIVE"));
            store.LeaveLogOnClosing();
            store.Check(mayBeBlank);
        });
    }

    /// <summary>Removes whichever of a store's files are there.</summary>
    public static void Delete(string path)
    {
        foreach (var file in (string[])[path + "-wal", path + "-shm", path])
            File.Delete(file);
    }

    /// <summary>Writes the log into the main file and that to the disk, so that the file can be renamed on its own.</summary>
    /// <exception cref="RunException">A reader keeps the log in use.</exception>
    public void EmptyLog()
    {
        if (Use(sql => sql.Scalar("PRAGMA wal_checkpoint(TRUNCATE)")) is not 0L)
            throw new RunException($"Another program is reading {Name}. Close it, and try again.");
    }

    public override void InsertDraws(Sql sql, string run, IEnumerable<DrawRow> rows)
    {
        const string Insert = "INSERT INTO draws VALUES (@p0, @p1, @p2, @p3, @p4)";
        using var insert = ((ConnectionSql)sql).Command(Insert, run, null, null, null, null);
        foreach (var row in rows)
        {
            insert.Parameters[1].Value = row.Chain;
            insert.Parameters[2].Value = row.First;
            insert.Parameters[3].Value = row.Numbers;
            insert.Parameters[4].Value = Checksum.Of(row.Numbers);
            insert.ExecuteNonQuery();
        }
    }

    public override void Dispose()
    {
        lock (gate)
            connection.Dispose();
        claim?.Dispose();
    }

    public override InputException Damaged(string what, Exception? cause = null) =>
        assumedLastWrite is { } assumed && assumed != File.GetLastWriteTimeUtc(Name)
            ? new($"The store {Name} was written while it was being read. Read it again.", cause)
            : base.Damaged(what, cause);

    protected override T OnConnection<T>(Func<DbConnection, T> action)
    {
        lock (gate)
        {
            connection.Open();
            return action(connection);
        }
    }

    protected override bool IsTransient(Exception error) => error is SqliteException { SqliteErrorCode: Busy or Locked };

    protected override Exception Explain(Exception error) => ((SqliteException)error).SqliteErrorCode switch
    {
        Corrupt => Damaged("SQLite finds its pages malformed", error),
        SqlError when error.Message.Contains("no such ") => Damaged("a table or a column is missing", error),
        NotADatabase => Foreign(),
        Full => DiskFull(error),
        _ when IsDiskFull() => DiskFull(error),
        IoError or Busy when FileLocks.AreMissingIn(Folder) => NoLocks(error),
        _ => new RunException($"The store {Name} cannot be used: {error.Message}", error),
    };

    static bool HasNoTables(Sql sql) => sql.Scalar("SELECT count(*) FROM sqlite_schema") is 0L;

    static bool HasCommitsInLog(string path) => new FileInfo(path + "-wal") is { Exists: true, Length: > 0 };

    static SqliteStore Prepared(SqliteStore store, Action<SqliteStore> prepare)
    {
        try
        {
            prepare(store);
            return store;
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    void Check(bool mayBeBlank)
    {
        if (mayBeBlank && IsBlank)
            return;
        if (IsBlank)
            throw new InputException(
                $"The store {Name} is empty: it was truncated, or its run never started. It was left untouched.");
        if (Use(sql => sql.Scalar("SELECT count(*) FROM pragma_table_info('store') WHERE name = 'format'")) is 0L)
            throw Foreign();
        CheckFormat(Use(sql => sql.Scalar("SELECT format FROM store")) as long? ?? throw Foreign());

        // SQLite takes a last page that was cut short for one that ends in zeros.
        if (!HasCommitsInLog(Name) && new FileInfo(Name).Length % (long)Use(sql => sql.Scalar("PRAGMA page_size"))! != 0)
            throw Damaged("its last page is cut short");
    }

    // SQLite reports a full disk as an I/O error when it is the log's index that cannot grow.
    bool IsDiskFull() => Directory.Exists(Folder) && new DriveInfo(Folder).AvailableFreeSpace < MinFreeBytes;

    // A connection that takes no lock thinks itself the last, and would try to fold the log in and delete it.
    void LeaveLogOnClosing() =>
        SQLitePCL.raw.sqlite3_db_config(connection.Handle, SQLitePCL.raw.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, out _);

    RunException NoLocks(Exception cause) => new(
        $"The file system that holds {Name} has no file locks, and SQLite needs them. Use a folder on another file system, "
        + "such as this machine's own disk, or have this one mounted with locks: on Lustre, with flock or localflock.", cause);

    RunException DiskFull(Exception cause) =>
        new($"The disk that holds {Name} is full. What was committed is kept: free some space and resume.", cause);

    InputException Foreign() => new($"{Name} is not an ActorMcmc store. It was left untouched.");
}
