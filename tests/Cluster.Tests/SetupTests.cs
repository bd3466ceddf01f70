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
        foreach (var secret in (string[])["ca.key", "node.key", "cluster.json"])
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Combine(made, secret)));

        var key = File.ReadAllText(Path.Combine(made, "ca.key"));
        var error = Assert.Throws<InputException>(() => ClusterSetup.Init(made, cluster.Addresses, null));
        Assert.Contains("never overwritten", error.Message);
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

    [Fact, Trait("Category", "Full")]
    public void An_unreachable_cluster_is_named_and_leaves_no_run()
    {
        using var cluster = new LocalCluster(1);
        var errors = cluster.Submit("run", ["wsn"]).Expect(1).Errors;
        Assert.Contains($"cannot be reached: {cluster.Addresses[0]} refuses the connection", errors);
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

    // The namespace has no name server, as a machine has none while it boots. Status 2 would stop systemd's restarts.
    [Theory, Trait("Category", "Full")]
    [InlineData("No seed's name leads anywhere")]
    [InlineData("The name seed.invalid does not resolve", "--host", "seed.invalid")]
    [InlineData("192.0.2.99 is not an address of this machine", "--host", "192.0.2.99")]
    public void A_name_or_address_that_is_not_there_yet_ends_a_node_with_status_1(string cause, params string[] flags)
    {
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "Network namespaces need root.");
        using var network = new PrivateNetwork(nodes: 0);
        using var cluster = new LocalCluster(1, addresses: ["seed.invalid:7701"]) { Launcher = network.Inside };
        Assert.Contains(
            cause, cluster.Command(["node", "--cluster", cluster.Folder, "--port", "7701", .. flags]).Expect(1).Errors);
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
}
