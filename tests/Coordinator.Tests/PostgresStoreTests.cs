namespace ActorMcmc.Coordinator.Tests;

/// <summary>What a store on a server must do besides.</summary>
public abstract class ServerStoreTests : StoreTests
{
    [Fact]
    public async Task A_writer_that_is_paused_in_a_commit_does_not_hold_up_its_successor()
    {
        var commits = await Commits();
        using var store = Started(commits, out var paused);
        using var other = Cluster.OpenStore(writing: true);
        store.Patience = Wait.Limit;
        paused.Write(commits[0]);
        Assert.Throws<FencedException>(() => paused.Write(commits[1] with
        {
            Times = () =>
            {
                other.Runs.Claim(other.Runs.All().Single().Id);
                return default;
            },
        }));
        HoldsUpTo(commits, 1);
    }
}

[Trait("Category", "Full")]
public class PostgresStoreTests(PostgresStoreTests.Server server) : ServerStoreTests, IClassFixture<PostgresStoreTests.Server>
{
    protected override string Url => server.Database.Url;

    [Fact]
    public async Task A_commit_waits_out_a_restart()
    {
        var commits = await Commits();
        using var store = Started(commits, out var writer);
        server.Database.Stop();
        Assert.Contains("database postgres://", Assert.Throws<RunException>(() => writer.Write(commits[0])).Message);

        store.Patience = Wait.Limit;
        var writing = Task.Run(() => writer.Write(commits[0]), Cancellation);
        server.Database.Start();
        await writing;
        HoldsUpTo(commits, 1);
    }

    [Fact]
    public void A_wrong_password_is_named_and_not_shown()
    {
        var wrong = ClusterSetup.Init(In("wrong"), ["127.0.0.1:1"], Url.Replace(LocalPostgres.Password, "mistaken"));
        var error = Assert.Throws<RunException>(() => wrong.OpenStore(writing: true));
        Assert.Contains("password authentication failed", error.Message);
        Assert.DoesNotContain("mistaken", error.ToString());
    }

    [Fact]
    public void An_earlier_releases_schema_stops_compressing_models_once_nobody_is_reading_them()
    {
        var bundle = new byte[100_000];
        using var earlier = Cluster.OpenStore(writing: true);
        earlier.Use(sql => sql.Execute("ALTER TABLE models ALTER bundle SET STORAGE EXTENDED"));
        earlier.Use(sql => sql.Scalar("SELECT 1 FROM models") ?? StoredSize("during a backup"), transaction: true);

        Assert.Equal(bundle.Length, StoredSize("afterwards"));
        Assert.Equal(bundle, earlier.Runs.Bundle("during a backup"));

        object StoredSize(string hash)
        {
            using var store = Cluster.OpenStore(writing: true);
            AddModel(store, hash, bundle);
            return store.Use(sql => sql.Scalar("SELECT pg_column_size(bundle) FROM models WHERE hash = @p0", hash));
        }
    }

    [Fact]
    public void A_large_model_may_take_longer_than_a_statement_is_allowed()
    {
        using var patient = Cluster.OpenStore(writing: true);
        patient.Use(sql => sql.Execute("ALTER TABLE models ADD CHECK (CAST(pg_sleep(1.5) AS TEXT) = '')"));
        using var store = PostgresStore.Open(Url, Cluster.Id, create: false, commandSeconds: 1);

        AddModel(store, "large", new byte[30 << 20]);

        Assert.Equal(30 << 20, store.Runs.Bundle("large").Length);
        Assert.Throws<RunException>(() => AddModel(store, "small", [1]));
    }

    [Theory]
    [InlineData("{live}/postgres?channel_binding=prefer&connect_timeout=10")]
    [InlineData("{dead},{live}/postgres")]
    [InlineData("/postgres?host={folder}&port={port}")]
    [InlineData("{escaped folder}:{port}/postgres")]
    public void The_urls_that_libpq_takes_reach_the_database(string place)
    {
        var (live, folder) = (server.Database.Address, server.Database.SocketFolder);
        var dead = Loopback.NewHost();
        place = place.Replace("{live}", live).Replace("{dead}", $"{dead}:{Loopback.FreePorts(dead, 1)[0]}")
            .Replace("{folder}", folder).Replace("{escaped folder}", Uri.EscapeDataString(folder))
            .Replace("{port}", live.Split(':')[1]);
        var cluster = ClusterSetup.Init(In("other"), ["127.0.0.1:1"], $"postgres://mcmc:{LocalPostgres.Password}@{place}");
        using var store = cluster.OpenStore(writing: true);
        Assert.True(store.Leases.Acquire(LeaseTable.Coordinator, "me", Wait.Limit));
        Assert.Equal("me", store.Leases.Owner(LeaseTable.Coordinator));
    }

    static void AddModel(Store store, string hash, byte[] bundle) => store.Use(sql =>
    {
        RunTable.AddModelAndCheckpoint(sql, id: hash, hash, bundle, body: [0]);
        return hash;
    });

    public sealed class Server : IDisposable
    {
        internal LocalPostgres Database { get; } = new();

        public void Dispose() => Database.Dispose();
    }
}

[Trait("Category", "Full")]
public class PgBouncerStoreTests(PgBouncerStoreTests.Server server) : ServerStoreTests, IClassFixture<PgBouncerStoreTests.Server>
{
    protected override string Url => server.Bouncer.Url;

    public sealed class Server : IDisposable
    {
        readonly LocalPostgres database = new();

        public Server() => Bouncer = new(database);

        internal LocalPgBouncer Bouncer { get; }

        public void Dispose()
        {
            Bouncer.Dispose();
            database.Dispose();
        }
    }
}
