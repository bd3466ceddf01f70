using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;

namespace ActorMcmc.Coordinator.Tests;

public class DamagedStoreTests : WithFolder
{
    string Database => In("run.db");

    [Theory]
    [InlineData("text", "not an ActorMcmc store")]
    [InlineData("foreign", "not an ActorMcmc store")]
    [InlineData("newer", "newer version")]
    [InlineData("halved", "damaged")]
    [InlineData("cut short", "damaged")]
    [InlineData("checkpoint", "damaged")]
    [InlineData("table", "damaged")]
    public async Task It_is_refused_and_left_untouched(string damage, string cause)
    {
        await Sample(Normal, Walk, new() { Output = Folder });
        var whole = File.ReadAllBytes(Database);
        Action harm = damage switch
        {
            "text" => () => File.WriteAllText(Database, new string('x', 5000)),
            "halved" => () => File.WriteAllBytes(Database, whole[..(whole.Length / 2)]),
            "cut short" => () => File.WriteAllBytes(Database, whole[..^10]),
            "foreign" => () => Execute("DROP TABLE store"),
            "newer" => () => Execute("UPDATE store SET format = 2"),
            "table" => () => Execute("DROP TABLE checkpoints"),
            _ => () => Execute("UPDATE checkpoints SET body = x'7b7d'"),
        };
        harm();
        var before = Contents();

        Assert.Contains(cause, Assert.Throws<InputException>(() => Results.Summarize(Folder)).Message);
        Assert.Contains(cause, await Refusal(() => Resume(Folder, new() { Iterations = 200, Model = Normal })));
        await Assert.ThrowsAsync<InputException>(() => Sample(Normal, Walk, new() { Output = Folder }));
        Assert.Equal(before, Contents());
    }

    [Fact]
    public async Task A_store_that_was_never_written_gives_way_to_a_new_run()
    {
        File.WriteAllBytes(Database, []);
        Assert.Contains("is empty", Assert.Throws<InputException>(() => Results.Summarize(Folder)).Message);
        Assert.Equal("complete", (await Sample(Normal, Walk, new() { Output = Folder })).Status);
    }

    [Fact]
    public void The_checksum_is_CRC_32C() => Assert.Equal(0xE3069283, Checksum.Of("123456789"u8));

    [Theory]
    [InlineData("{", "damaged")]
    [InlineData("""{"format": 1, "id": "x; DROP", "seeds": ["a:1"], "store": null}""", "damaged")]
    [InlineData("""{"format": 2, "nodes": []}""", "newer version")]
    public void A_clusters_settings_are_checked(string text, string cause)
    {
        File.WriteAllText(In("cluster.json"), text);
        Assert.Contains(cause, Assert.Throws<InputException>(() => ClusterFolder.Open(Folder)).Message);
    }

    [Fact]
    public void A_run_whose_cluster_folder_has_moved_says_where_it_was_and_opens_once_its_link_is_mended()
    {
        var before = In("cluster");
        var after = In("moved");
        using (var store = ClusterSetup.Init(before, ["127.0.0.1:1"], store: null).OpenStore(writing: true))
        {
            using var worker = Normal.Load().NewWorker();
            var start = new Run(Walk, worker, new InlineWorkers(worker)).Snapshot().Checkpoint;
            store.Runs.Add("id", new(Walk, "normal", "hash", null, null, null), [1], start);
        }
        var folder = In("run");
        new RunFolder(folder).WriteLink(before, "id");
        Directory.Move(before, after);

        var message = Assert.Throws<InputException>(() => Results.Summarize(folder)).Message;
        Assert.Contains($"The run in {folder} is kept by the cluster whose folder was {before}, and that is gone.", message);
        Assert.Contains("write its new path in the run's run.json", message);

        var link = Path.Combine(folder, "run.json");
        var mended = JsonNode.Parse(File.ReadAllText(link));
        mended["cluster"] = after;
        File.WriteAllText(link, mended.ToJsonString());
        Assert.Equal("stopped", Results.Summarize(folder).Status);
    }

    string[] Contents() => [.. Directory.GetFiles(Folder).Order().Select(file => $"{file} {HashOf(file)}")];

    static string HashOf(string file) => HashedBytes.Of(File.ReadAllBytes(file)).Hash;

    void Execute(string statement)
    {
        var settings = new SqliteConnectionStringBuilder { DataSource = Database, Pooling = false };
        using var connection = new SqliteConnection(settings.ToString());
        connection.Open();
        new ConnectionSql(connection, null, text => text).Execute(statement);
    }
}
