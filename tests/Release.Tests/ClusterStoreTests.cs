using static System.FormattableString;

namespace ActorMcmc.Release.Tests;

/// <summary>A cluster's store opens through a linked folder with no node running, and today's node extends its run.</summary>
[Trait("Category", "Full")]
public sealed class ClusterStoreTests : ReleaseTest
{
    [Fact]
    public void A_run_on_SQLite_opens_exports_and_extends()
    {
        Unpack(First, "clusters/sqlite");

        AssertOpensExportsAndExtends(storeUrl: null);
    }

    [Fact]
    public void A_run_in_a_PostgreSQL_dump_opens_exports_and_extends()
    {
        Unpack(First, "clusters/postgres");
        using var database = new LocalPostgres();
        database.Execute(File.ReadAllText(At("dump.sql")));

        AssertOpensExportsAndExtends(database.Url);
    }

    [Fact]
    public void A_run_on_SQLite_is_brought_home_with_no_node_up()
    {
        Unpack(First, "clusters/sqlite");

        AssertComesHome(storeUrl: null);
    }

    [Fact]
    public void A_run_in_a_PostgreSQL_dump_is_brought_home_with_no_node_up()
    {
        Unpack(First, "clusters/postgres");
        using var database = new LocalPostgres();
        database.Execute(File.ReadAllText(At("dump.sql")));

        AssertComesHome(database.Url);
    }

    [Fact]
    public void A_run_that_moved_to_a_cluster_opens_there_and_comes_home()
    {
        Unpack(Second, "clusters/moved");
        SetProperty("run/run.json", "cluster", At("lab"));

        AssertOpens();
        AssertComesHome(storeUrl: null);
    }

    [Fact]
    public void A_run_whose_cluster_is_gone_goes_on_from_its_copy()
    {
        Unpack(Second, "clusters/moved");
        SetProperty("run/run.json", "cluster", At("gone"));

        Run("resume run --local");

        AssertExports();
        AssertExtends();
    }

    [Fact]
    public void A_comparison_is_read_from_its_cluster_and_collected()
    {
        Unpack(Second, "clusters/comparison");
        SetProperty("run/run.json", "cluster", At("lab"));
        Assert.Empty(File.ReadAllLines(At("run/replicates.jsonl")));

        AssertOpens();
        Run("compare run");
        Directory.Delete(At("lab"), recursive: true);

        Figures.AssertSame(ReleasedExtended, RunForJson("summary run"));
    }

    void AssertComesHome(string storeUrl)
    {
        SetProperty("run/run.json", "cluster", At("lab"));
        SetProperty("lab/cluster.json", "store", storeUrl);

        Run("resume run --local");
        Directory.Delete(At("lab"), recursive: true);

        AssertOpens();
        AssertExports();
        AssertExtends();
    }

    void AssertOpensExportsAndExtends(string storeUrl)
    {
        var host = Loopback.NewHost();
        var port = Loopback.FreePorts(host, 1)[0];
        var address = Invariant($"{host}:{port}");
        SetProperty("run/run.json", "cluster", At("lab"));
        SetProperty("lab/cluster.json", "seeds", new JsonArray(address));
        SetProperty("lab/cluster.json", "store", storeUrl);

        AssertOpens();
        AssertExports();

        AddCertificates(address);
        var node = Start(Invariant($"node --cluster lab --host {host} --port {port} --threads 2"));
        Wait.Until("the node has joined", () => node.Errors.Contains("Joined the cluster"), () => node.Errors);
        AssertExtends();
    }

    // The repository holds no private key, so the stored cluster takes those of a new one.
    void AddCertificates(string address)
    {
        Run($"cluster init new --seeds {address}");
        foreach (var file in new[] { "ca.crt", "node.crt", "node.key" })
            File.Copy(At($"new/{file}"), At($"lab/{file}"));
    }

    void SetProperty(string file, string property, JsonNode value)
    {
        var json = ReadJson(file);
        json[property] = value;
        File.WriteAllText(At(file), json.ToJsonString());
    }
}
