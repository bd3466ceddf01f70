using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Akka.Actor;

namespace ActorMcmc.Cluster.Tests;

/// <summary>What a process holds and publishes while it samples.</summary>
public class HostingTests
{
    // ResolveCache reads private fields of Akka, and would do nothing if an upgrade moved them.
    [Fact]
    public void Akkas_caches_of_actor_references_are_found_and_freed()
    {
        using var cluster = new LocalCluster(1);
        using var client = new ClusterClient(cluster.Settings);
        var caches = ResolveCache.Find(client.System);
        Assert.NotNull(caches);
        Assert.Equal(typeof(ThreadLocal<>), caches.GetType().GetGenericTypeDefinition());

        var probe = caches.GetType().GetProperty(nameof(ThreadLocal<>.IsValueCreated));
        Assert.False(AreFreed());
        _ = client.System.Terminate();
        Wait.Until("the caches are freed", AreFreed);

        bool AreFreed() => Record.Exception(() => probe.GetValue(caches))?.InnerException is ObjectDisposedException;
    }

    [Fact, Trait("Category", "Full")]
    public void A_node_that_was_downed_and_a_client_that_has_left_keep_nothing_of_their_actor_systems()
    {
        using var cluster = new LocalCluster(1);
        using var node = NodeInThisProcess(cluster);
        var systems = ServeOnce(cluster, node);
        Wait.Until("the actor systems are collected", () =>
        {
            GC.Collect();
            Thread.Sleep(1000);
            return !Array.Exists(systems, system => system.IsAlive);
        });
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
        string[] networking = ["Akka.Remote", "Akka.Cluster", "DotNetty", "Npgsql", "System.Net.Sockets"];
        Assert.All(networking, name => Assert.DoesNotContain(name, maps));
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task A_coordinator_publishes_its_metrics()
    {
        using var cluster = new LocalCluster(1);
        using var stop = new CancellationTokenSource();
        using var node = NodeInThisProcess(cluster);
        var serving = Task.Factory.StartNew(
            () => node.Serve(stop.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var readings = new Dictionary<string, double>();
        using var listener = new MeterListener { InstrumentPublished = Listen };
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => readings[instrument.Name] = value);
        listener.SetMeasurementEventCallback<double>((instrument, value, _, _) => readings[instrument.Name] = value);
        listener.Start();
        try
        {
            cluster.Until("the node coordinates", () => cluster.Reports.Length == 1);
            var endless = new SamplerOptions { Iterations = 1_000_000_000 };
            var following = Mcmc.SampleAsync(Model.FromFile("mixture"), endless, new() { Cluster = cluster.Folder }, stop.Token);
            string[] rising = ["actormcmc.evaluations", "actormcmc.queue.depth", "actormcmc.checkpoint.age"];
            cluster.Until("the run shows in the metrics", () =>
            {
                listener.RecordObservableInstruments();
                return Array.TrueForAll(rising, name => readings[name] > 0);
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

    static Node NodeInThisProcess(LocalCluster cluster) => new(cluster.Settings, cluster.Addresses[0], 1, mayCoordinate: true)
    {
        Processes = new(Cli.ModelProcessCommand.For([cluster.Tool], cluster.Addresses[0], logsJson: false)),
    };

    [MethodImpl(MethodImplOptions.NoInlining)]
    static WeakReference[] ServeOnce(LocalCluster cluster, Node node)
    {
        using var member = new ClusterMember(node);
        member.Join(node.Address);
        cluster.Submit("run", ["mixture", "--iterations", "10"]).Expect(0);
        using var client = new ClusterClient(cluster.Settings);
        client.Status(TestContext.Current.CancellationToken);

        // This thread outlives both systems, as a busy pool's threads do.
        ActorSystem[] systems = [member.System, client.System];
        foreach (var system in systems)
            ((ExtendedActorSystem)system).Provider.ResolveActorRef(NodeAddress.PathOf(node.Address, NodeActor.Name).ToString());
        member.Cluster.Down(member.Cluster.SelfAddress);
        Wait.Until("it is down", () => member.Ended.IsCompleted);
        return Array.ConvertAll(systems, system => new WeakReference(system));
    }
}
