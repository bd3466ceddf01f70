using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Akka.Actor;

namespace ActorMcmc.Cluster.Tests;

/// <summary>A failed connection costs only that connection.</summary>
public class BrokenHandshakeTests : FaultTests
{
    static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact, Trait("Category", "Full")]
    public async Task A_listener_that_accepts_and_closes_on_a_dead_workers_port_evicts_nobody()
    {
        using var cluster = new LocalCluster(3);
        cluster.Start(0);
        cluster.Start(1, 2, "--role", "worker");
        cluster.Start(2, 2, "--role", "worker");
        cluster.AwaitAll();
        var run = new SlowedRun(cluster);

        cluster[2].Kill();
        using var listener = new TcpListener(IPEndPoint.Parse(cluster.Addresses[2]));
        listener.Start();
        var closing = CloseAll(listener);
        cluster.AwaitNodes(0, 1);
        HasTheLocalHash(run);
        listener.Stop();

        Assert.NotEqual(0, await closing);
        Assert.All([cluster[0], cluster[1]], node => Assert.DoesNotContain("out of the cluster", node.Errors));
    }

    [Fact]
    public async Task An_actor_system_outlives_a_handshake_that_is_cut_after_its_first_byte()
    {
        using var cluster = new LocalCluster(1);
        using var client = new ClusterClient(cluster.Settings);
        using var listener = new TcpListener(IPEndPoint.Parse(cluster.Addresses[0]));
        listener.Start();
        var node = client.System.ActorSelection(NodeAddress.PathOf(cluster.Addresses[0], NodeActor.Name));

        for (var call = 0; call < 2; call++)
        {
            var accepting = listener.AcceptTcpClientAsync(Cancellation).AsTask();
            cluster.Until("it calls", () =>
            {
                node.Tell(new Hello(), ActorRefs.NoSender);
                return accepting.IsCompleted;
            });
            using var connection = await accepting;
            await connection.GetStream().ReadExactlyAsync(new byte[1], Cancellation);
        }

        Assert.Null(CoordinatedShutdown.Get(client.System).ShutdownReason);
    }

    // Returns how many connections there were, once the listener has stopped.
    static async Task<int> CloseAll(TcpListener listener)
    {
        for (var count = 0; ; count++)
        {
            if (await Record.ExceptionAsync(async () => (await listener.AcceptSocketAsync(Cancellation)).Dispose()) is not null)
                return count;
        }
    }
}

[Collection(nameof(SharedCluster))]
public class StrayCallerTests(SharedCluster shared)
{
    static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Callers_that_are_silent_or_talk_nonsense_hold_up_no_other()
    {
        var node = NodeAddress.Parse(shared.Cluster.Addresses[0]);
        using var silent = await NodePort.Connect(node, Cancellation);
        using var notTls = await NodePort.Connect(node, Cancellation);
        await notTls.SendAsync("GET / HTTP/1.1\r\n\r\n"u8.ToArray(), Cancellation);
        await using var hugeFrame = await new MutualTls(Certificates.Load(shared.Cluster.Folder)).Connect(node);
        await hugeFrame.WriteAsync(BitConverter.GetBytes(int.MaxValue), Cancellation);

        await AssertIsClosed(hugeFrame);
        using var client = new ClusterClient(shared.Cluster.Settings);
        Assert.Equal(2, client.Status(Cancellation).Nodes.Count(report => report.Present));
    }

    // Such a call would otherwise take the place of the same client's connection under the right name.
    [Fact]
    public async Task A_call_under_another_name_is_closed()
    {
        using var socket = await NodePort.Connect(NodeAddress.Parse(shared.Cluster.Addresses[0]), Cancellation);
        var certificates = Certificates.Load(shared.Cluster.Folder);
        await using var stream = new SslStream(new NetworkStream(socket));
        await stream.AuthenticateAsClientAsync(new()
        {
            TargetHost = "alias.actormcmc",
            ClientCertificates = [certificates.Member],
            RemoteCertificateValidationCallback = (_, certificate, _, _) => certificates.Member.Equals(certificate),
        }, Cancellation);

        await AssertIsClosed(stream);
    }

    static async Task AssertIsClosed(Stream stream) => await Assert.ThrowsAnyAsync<IOException>(
        () => stream.ReadExactlyAsync(new byte[1], Cancellation).AsTask().WaitAsync(Wait.Limit, Cancellation));
}
