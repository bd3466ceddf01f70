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
        await Mcmc.SampleAsync(Normal, Walk, new() { Output = Folder }, Cancellation);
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
        Assert.Contains(cause, (await Assert.ThrowsAsync<InputException>(() => Mcmc.ResumeAsync(Folder, new() { Iterations = 200, Model = Normal }, Cancellation))).Message);
        await Assert.ThrowsAsync<InputException>(() => Mcmc.SampleAsync(Normal, Walk, new() { Output = Folder }, Cancellation));
        Assert.Equal(before, Contents());
    }

    [Fact]
    public async Task A_store_that_was_never_written_gives_way_to_a_new_run()
    {
        File.WriteAllBytes(Database, []);
        Assert.Contains("is empty", Assert.Throws<InputException>(() => Results.Summarize(Folder)).Message);
        Assert.Equal("complete", (await Mcmc.SampleAsync(Normal, Walk, new() { Output = Folder }, Cancellation)).Status);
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

    string[] Contents() => [.. Directory.GetFiles(Folder).Order().Select(file => $"{file} {HashedBytes.Of(File.ReadAllBytes(file)).Hash}")];

    void Execute(string statement)
    {
        using var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = Database, Pooling = false }.ToString());
        connection.Open();
        new Sql(connection, null).Execute(statement);
    }
}
