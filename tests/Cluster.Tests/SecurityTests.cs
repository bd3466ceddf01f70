using System.Runtime.Serialization;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;

namespace ActorMcmc.Cluster.Tests;

[Collection(nameof(SharedCluster))]
public class SecurityTests(SharedCluster shared)
{
    readonly LocalCluster cluster = shared.Cluster;

    internal static string[] FreeAddress()
    {
        var host = Loopback.NewHost();
        return ["--host", host, "--port", $"{Loopback.FreePorts(host, 1)[0]}"];
    }

    [Fact]
    public void Another_authoritys_folder_can_neither_join_nor_submit()
    {
        var foreign = ClusterSetup.Init(Path.Combine(cluster.Scratch, "foreign"), cluster.Addresses, store: null).Location;
        var node = cluster.Command(["node", "--cluster", foreign, .. FreeAddress()]);
        var client = cluster.Command("run", "wsn", "--cluster", foreign, "--out", "unwanted");
        const string Cause = "not issued by this cluster's certificate authority";
        Assert.All([node, client], refused => Assert.Contains(Cause, refused.Expect(2).Errors));
        Assert.False(Directory.Exists(Path.Combine(cluster.Scratch, "unwanted")));
    }

    // Our own client stops when it sees the node's certificate. These accept any, so it is the node that must refuse.
    [Fact]
    public async Task A_node_answers_only_a_caller_with_a_valid_certificate_of_its_own_authority()
    {
        var expired = Directory.CreateDirectory(Path.Combine(cluster.Scratch, "expired")).FullName;
        foreach (var file in Certificates.Files)
            File.Copy(Path.Combine(cluster.Folder, file), Path.Combine(expired, file));
        Certificates.Issue(expired, DateTimeOffset.UtcNow.AddHours(-1));
        var stranger = ClusterSetup.Init(Path.Combine(cluster.Scratch, "stranger"), cluster.Addresses, store: null).Location;

        Assert.True(await IsAnswered(cluster.Folder, mutual: true, Wait.Limit));
        var brief = TimeSpan.FromSeconds(2);
        var withoutTls = IsAnswered(null, mutual: false, brief);
        var withoutCertificate = IsAnswered(cluster.Folder, mutual: false, brief);
        var ofAnotherAuthority = IsAnswered(stranger, mutual: true, brief);
        var outOfDate = IsAnswered(expired, mutual: true, brief);
        Assert.Equal(new bool[4], await Task.WhenAll(withoutTls, withoutCertificate, ofAnotherAuthority, outOfDate));
        string[] refusals = ["its certificate expired on", "its certificate was not issued"];
        cluster.Until("the node has logged both refusals", () => Array.TrueForAll(refusals, cluster[0].Errors.Contains));
    }

    [Fact]
    public void Only_known_messages_are_written_or_read()
    {
        using var client = new ClusterClient(cluster.Settings);
        var serialization = client.System.Serialization;
        Assert.IsType<WireSerializer>(serialization.FindSerializerFor(new Poll("run")));
        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 2)));

        var json = "{}"u8.ToArray();

        // The identifiers of Akka's JSON and remote-deployment serializers.
        foreach (var id in (int[])[1, 3])
        {
            var error = Assert.Throws<SerializationException>(() => serialization.Deserialize(json, id, typeof(object)));
            Assert.Contains("refused", error.ToString());
        }
    }

    async Task<bool> IsAnswered(string? folder, bool mutual, TimeSpan wait)
    {
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(ConfigurationFactory.ParseString($$"""
            akka { loglevel = OFF, stdout-loglevel = OFF, actor.provider = remote }
            akka.actor.serializers.wire = "ActorMcmc.ChainActors.WireSerializer, ActorMcmc.ChainActors"
            akka.actor.serialization-bindings { "ActorMcmc.Messages.WireMessage, ActorMcmc.Messages" = wire }
            akka.remote.flush-wait-on-shutdown = 100ms
            akka.remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0, enable-ssl = {{(folder is null ? "false" : "true")}} }
            """)));
        if (folder is not null)
        {
            var key = Path.Combine(folder, "node.key");
            var certificate = X509Certificate2.CreateFromPemFile(Path.Combine(folder, "node.crt"), key);
            setup = setup.And(new DotNettySslSetup(certificate, suppressValidation: true, mutual));
        }
        using var caller = ActorSystem.Create("caller", setup);
        var nodeActor = NodeAddress.PathOf(cluster.Addresses[0], NodeActor.Name).ToString();
        var path = folder is null ? nodeActor.Replace("akka.ssl.tcp", "akka.tcp") : nodeActor;
        var asking = caller.ActorSelection(path).Ask<Greeting>(new Hello(), wait);
        return await Record.ExceptionAsync(() => asking) is null;
    }
}
