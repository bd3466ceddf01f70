using System.Runtime.Serialization;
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
        Child[] refused = [cluster.Command(["node", "--cluster", foreign, .. FreeAddress()]), cluster.Command("run", "wsn", "--cluster", foreign, "--out", "unwanted")];
        Assert.All(refused, child => Assert.Contains("not issued by this cluster's certificate authority", child.Expect(2).Errors));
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
        Assert.Equal(
            new bool[4],
            await Task.WhenAll(IsAnswered(null, false, brief), IsAnswered(cluster.Folder, mutual: false, brief), IsAnswered(stranger, true, brief), IsAnswered(expired, true, brief)));
        cluster.Until("the node has logged both refusals", () => cluster[0].Errors is var log && log.Contains("its certificate expired on") && log.Contains("its certificate was not issued"));
    }

    [Fact]
    public void Only_known_messages_are_written_or_read()
    {
        using var client = new ClusterClient(cluster.Settings);
        var serialization = client.System.Serialization;
        Assert.IsType<WireSerializer>(serialization.FindSerializerFor(new Poll("run")));
        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 2)));

        // The identifiers of Akka's JSON and remote-deployment serializers.
        Assert.All([1, 3], id => Assert.Contains("refused", Assert.Throws<SerializationException>(() => serialization.Deserialize("{}"u8.ToArray(), id, typeof(object))).ToString()));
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
            var certificate = System.Security.Cryptography.X509Certificates.X509Certificate2.CreateFromPemFile(Path.Combine(folder, "node.crt"), Path.Combine(folder, "node.key"));
            setup = setup.And(new DotNettySslSetup(certificate, suppressValidation: true, mutual));
        }
        using var caller = ActorSystem.Create("caller", setup);
        var nodeActor = NodeAddress.PathOf(cluster.Addresses[0], NodeActor.Name).ToString();
        var asking = caller.ActorSelection(folder is null ? nodeActor.Replace("akka.ssl.tcp", "akka.tcp") : nodeActor).Ask<Greeting>(new Hello(), wait);
        return await Record.ExceptionAsync(() => asking) is null;
    }
}
