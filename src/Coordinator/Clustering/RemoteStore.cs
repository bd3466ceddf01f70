using System.Data;
using System.Data.Common;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A cluster's SQLite store for a client on another machine, which must not open the file: the coordinator runs each statement.
/// That grants nothing new, since a client can already run any code on the nodes. There are no transactions, so a client that
/// goes away leaves no lock behind.
/// </summary>
sealed class RemoteStore : Store
{
    // Allows for the largest checkpoint on a slow link. Past it, the statement is sent again.
    static readonly TimeSpan StatementTimeout = TimeSpan.FromSeconds(60);

    // A payload is lost when a node dies while it is fetched. More losses than this in a row will not pass.
    const int MaxTries = 3;

    readonly ClusterClient client;
    readonly bool ownsClient;
    readonly CancellationToken cancellation;

    RemoteStore(ClusterClient client, bool ownsClient, string name, CancellationToken cancellation)
    {
        this.client = client;
        this.ownsClient = ownsClient;
        this.cancellation = cancellation;
        Name = name;
    }

    public override string Name { get; }

    public override string Now => SqliteStore.Clock;

    /// <summary><see cref="ClusterFolder.Connect"/> finds this by its name.</summary>
    /// <exception cref="RunException">The cluster cannot be reached.</exception>
    public static Store Open(ClusterFolder cluster)
    {
        var client = new ClusterClient(cluster);
        try
        {
            var coordinator = client.Status(CancellationToken.None).Coordinator;
            return new RemoteStore(client, ownsClient: true, $"of the coordinator {coordinator}", CancellationToken.None);
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    /// <summary>The store by way of a connection that the caller has already and keeps.</summary>
    public static Store Through(ClusterClient client, CancellationToken cancellation) =>
        new RemoteStore(client, ownsClient: false, "of the coordinator", cancellation);

    /// <summary>The coordinator's side. With neither a result nor a fault, the statement did not arrive.</summary>
    public static StoreAnswer Serve(StoreRequest request, Store store, PayloadTransfer payloads)
    {
        try
        {
            var bytes = payloads.FetchBlocking(request.Statement);
            var (text, values, isQuery) = StatementFormat.ReadStatement(bytes);
            var rows = store.Use(sql => isQuery ? sql.Query(Sql.Values, text, values) : [[(long)sql.Execute(text, values)]]);
            return new(payloads.Wrap(StatementFormat.ToBytes(rows)), Fault: null);
        }
        catch (PayloadLostException)
        {
            return new(Result: null, Fault: null);
        }
        catch (Exception error)
        {
            return new(Result: null, Fault.Of(error));
        }
    }

    public override T Use<T>(Func<Sql, T> action, bool transaction = false) => transaction
        ? throw new InvalidOperationException("Only the coordinator makes transactions.")
        : action(new RemoteSql(this));

    public override void InsertDraws(Sql sql, string run, IEnumerable<DrawRow> rows) =>
        RunTable.AddMissingDraws(sql, run, [.. rows]);

    public override void Dispose()
    {
        if (ownsClient)
            client.Dispose();
    }

    object?[][] Send(Statement statement, TimeSpan timeout)
    {
        var bytes = StatementFormat.ToBytes(statement);
        for (var tries = 0; tries < MaxTries; tries++)
        {
            var answer = client.Ask<StoreAnswer>(NewRequest, cancellation, timeout);
            if (answer.Fault is { } fault)
                throw fault.ToException();
            if (answer.Result is { } result && FetchOrNull(result) is { } rows)
                return StatementFormat.ReadRows(rows);
        }
        throw new RunException($"The store {Name} cannot be reached: what is sent does not arrive.");

        StoreRequest NewRequest() => new(client.Payloads.Wrap(bytes));
    }

    byte[]? FetchOrNull(Payload payload)
    {
        try
        {
            return client.Payloads.FetchBlocking(payload);
        }
        catch (PayloadLostException)
        {
            return null;
        }
    }

    sealed class RemoteSql(RemoteStore store) : Sql
    {
        TimeSpan Timeout => StatementTimeout + TimeSpan.FromSeconds(ExtraSeconds);

        public override int Execute(string text, params object?[] values) =>
            (int)(long)store.Send(new(text, values, IsQuery: false), Timeout)[0][0]!;

        public override List<T> Query<T>(Func<DbDataReader, T> read, string text, params object?[] values)
        {
            using var table = new DataTable();
            foreach (var row in store.Send(new(text, values, IsQuery: true), Timeout))
            {
                while (table.Columns.Count < row.Length)
                    table.Columns.Add(columnName: null, typeof(object));
                table.Rows.Add(row);
            }
            using var reader = table.CreateDataReader();
            return ReadAll(reader, read);
        }
    }
}
