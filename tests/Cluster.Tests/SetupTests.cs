using System.Diagnostics.Metrics;
using System.Runtime.Versioning;

namespace ActorMcmc.Cluster.Tests;

/// <summary>What can be wrong before any node is running.</summary>
public class SetupTests
{
    [Fact, UnsupportedOSPlatform("windows")]
    public void Init_keeps_secrets_to_their_owner_and_never_overwrites()
    {
        using var cluster = new LocalCluster(1);
        cluster.Command("cluster", "init", "made", "--seeds", cluster.Addresses[0]).Expect(0);
        var made = Path.Combine(cluster.Scratch, "made");
        Assert.All(["ca.key", "node.key", "cluster.json"], file => Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Combine(made, file))));

        var key = File.ReadAllText(Path.Combine(made, "ca.key"));
        Assert.Contains("never overwritten", Assert.Throws<InputException>(() => ClusterSetup.Init(made, cluster.Addresses, null)).Message);
        Assert.Equal(key, File.ReadAllText(Path.Combine(made, "ca.key")));
    }

    [Theory]
    [InlineData("127.0.0.1", null, "HOST:PORT")]
    [InlineData("127.0.0.1:70000", null, "HOST:PORT")]
    [InlineData("a\"b:1", null, "HOST:PORT")]
    [InlineData("127.0.0.1:1", "mysql://me:secret@127.0.0.1/db", "postgres://")]
    [InlineData("127.0.0.1:1", "postgres://me:secret@127.0.0.1/db?pool=1", "sslmode")]
    public void Init_refuses_bad_addresses_and_writes_nothing(string seed, string? store, string advice)
    {
        var folder = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        var message = Assert.Throws<InputException>(() => ClusterSetup.Init(folder, [seed], store)).Message;
        Assert.Contains(advice, message);
        Assert.DoesNotContain("secret", message);
        Assert.False(Directory.Exists(folder));
    }

    [Fact]
    public void An_unreachable_cluster_is_named_and_leaves_no_run()
    {
        using var cluster = new LocalCluster(1);
        Assert.Contains($"cannot be reached: {cluster.Addresses[0]} refuses the connection", cluster.Submit("run", ["wsn"]).Expect(1).Errors);
        Assert.False(Directory.Exists(Path.Combine(cluster.Scratch, "run")));
    }

    [Fact]
    public void An_unreachable_database_is_named_without_its_password()
    {
        var host = Loopback.NewHost();
        var server = $"{host}:{Loopback.FreePorts(host, 1)[0]}";
        using var cluster = new LocalCluster(1, $"postgres://me:secret@{server}/db");
        var errors = cluster.Start(0).Expect(1).Errors;
        Assert.Contains($"The database postgres://{server}/db cannot be reached", errors);
        Assert.DoesNotContain("secret", errors);
    }

    [Fact]
    public void An_expired_or_missing_certificate_is_named_and_can_be_renewed()
    {
        using var cluster = new LocalCluster(1);
        Certificates.Issue(cluster.Folder, DateTimeOffset.UtcNow.AddHours(-1));
        Assert.Contains("node.crt expired on", cluster.Start(0).Expect(2).Errors);
        File.Delete(Path.Combine(cluster.Folder, "node.key"));
        Assert.Contains("node.key", Assert.Throws<InputException>(() => new ClusterClient(cluster.Settings)).Message);
        cluster.Command("cluster", "renew", cluster.Folder).Expect(0);
        Assert.True(Certificates.Load(cluster.Folder).Member.NotAfter > DateTime.Now.AddYears(4));
    }

    [Fact]
    public void A_local_run_loads_nothing_of_the_cluster_and_opens_no_port()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It reads /proc.");
        using var cluster = new LocalCluster(1);
        var run = cluster.Command("run", "mixture", "--iterations", "1e11", "--threads", "1", "--out", "alone");
        cluster.Until("it samples", () => run.Errors.Contains("iteration"));
        var maps = File.ReadAllText($"/proc/{run.Id}/maps");
        Assert.Contains("/Akka.dll", maps);
        Assert.All(["Akka.Remote", "Akka.Cluster", "DotNetty", "Npgsql", "System.Net.Sockets"], name => Assert.DoesNotContain(name, maps));
    }

    [Fact]
    public async Task A_coordinator_publishes_its_metrics()
    {
        using var cluster = new LocalCluster(1);
        using var stop = new CancellationTokenSource();
        using var node = new Node(cluster.Settings, cluster.Addresses[0], threads: 1, mayCoordinate: true);
        var serving = Task.Factory.StartNew(() => node.Serve(stop.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var readings = new Dictionary<string, double>();
        using var listener = new MeterListener { InstrumentPublished = Listen };
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => readings[instrument.Name] = value);
        listener.SetMeasurementEventCallback<double>((instrument, value, _, _) => readings[instrument.Name] = value);
        listener.Start();
        try
        {
            cluster.Until("the node coordinates", () => cluster.Reports.Length == 1);
            var following = Mcmc.SampleAsync(Model.FromFile("mixture"), new() { Iterations = 1_000_000_000 }, new() { Cluster = cluster.Folder }, stop.Token);
            cluster.Until("the run shows in the metrics", () =>
            {
                listener.RecordObservableInstruments();
                return readings["actormcmc.evaluations"] > 0 && readings["actormcmc.queue.depth"] > 0 && readings["actormcmc.checkpoint.age"] > 0;
            });
            Assert.Contains("actormcmc.retries", readings);
            await stop.CancelAsync();
            Assert.Equal("running", (await following).Status);
        }
        finally
        {
            await stop.CancelAsync();
            await serving;
        }

        static void Listen(Instrument instrument, MeterListener listener)
        {
            if (instrument.Meter.Name == Metrics.Name)
                listener.EnableMeasurementEvents(instrument);
        }
    }
}
