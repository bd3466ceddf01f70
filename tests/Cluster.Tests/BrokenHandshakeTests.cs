using System.Net;
using System.Net.Security;
using System.Net.Sockets;

namespace ActorMcmc.Cluster.Tests;

/// <summary>A seed that dies in the middle of a TLS handshake makes Akka end the caller's actor system.</summary>
public class BrokenHandshakeTests
{
    static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact, Trait("Category", "Full")]
    public async Task A_node_that_was_looking_for_the_cluster_still_joins_it()
    {
        using var cluster = new LocalCluster(2);
        var breaking = BreakHandshakeAtFirstSeed(cluster);
        cluster.Start(1, threads: 1, "--role", "worker");
        await breaking;

        cluster.Start(0);
        cluster.AwaitAll();
        Assert.Equal(2, cluster.Reports.Count(node => node.Present));
    }

    [Fact, Trait("Category", "Full")]
    public async Task A_client_that_was_waiting_for_the_cluster_still_reaches_it()
    {
        using var cluster = new LocalCluster(1);
        using var client = new ClusterClient(cluster.Settings);
        var first = client.System;
        var breaking = BreakHandshakeAtFirstSeed(cluster);
        var asking = Task.Run(AskUntilAnswered, Cancellation);
        await breaking;

        cluster.Start(0);
        Assert.Equal(cluster.Addresses[0], (await asking).Coordinator);
        Assert.NotSame(first, client.System);

        ClusterStatus AskUntilAnswered()
        {
            ClusterStatus status = null;
            cluster.Until("it is answered", () => (status = Ask()) is not null);
            return status;
        }

        ClusterStatus Ask() => client.AskOrWarn<ClusterStatus>(new GetStatus(), Cancellation);
    }

    // The caller's own probe comes first, and gets its handshake. Akka's connection is closed after its first byte.
    static async Task BreakHandshakeAtFirstSeed(LocalCluster cluster)
    {
        using var listener = new TcpListener(IPEndPoint.Parse(cluster.Addresses[0]));
        listener.Start();
        using (var probe = await listener.AcceptTcpClientAsync(Cancellation))
        {
            await using var tls = new SslStream(probe.GetStream());
            var options = new SslServerAuthenticationOptions { ServerCertificate = Certificates.Load(cluster.Folder).Member };
            await tls.AuthenticateAsServerAsync(options, Cancellation);
        }
        using var akka = await listener.AcceptTcpClientAsync(Cancellation);
        await akka.GetStream().ReadExactlyAsync(new byte[1], Cancellation);
    }
}
