using Microsoft.Data.Sqlite;

namespace ActorMcmc.Cli.Tests;

/// <summary>A store that cannot be used gets a clear message from whatever opens it, and is left as it was.</summary>
public sealed class DamagedStoreTests : Sandbox
{
    public DamagedStoreTests()
    {
        var options = new SamplerOptions { Seed = 1, Sampler = "imtm", Proposal = "gaussian:mean=0,sd=2" };
        Sample("run", Model.FromFile("mixture"), options with { Iterations = 500, Thin = 1 });
    }

    string Store => At("run/run.db");

    [Theory]
    [InlineData("empty", "is empty: it was truncated, or its run never started. It was left untouched.")]
    [InlineData("header only", "damaged or truncated")]
    [InlineData("half", "damaged or truncated")]
    [InlineData("one byte short", "damaged or truncated")]
    [InlineData("text", "not an ActorMcmc store")]
    [InlineData("another database", "not an ActorMcmc store")]
    [InlineData("newer", "from a newer version")]
    [InlineData("short checkpoint", "damaged or truncated")]
    [InlineData("no checkpoint", "holds no run: none got as far as its first checkpoint. Give the run command again.")]
    public async Task Every_reader_and_writer_refuses_it(string damage, string message)
    {
        Damage(damage);
        var before = Contents();

        InputException[] refusals =
        [
            Assert.Throws<InputException>(() => Results.Summarize(At("run"))),
            Assert.Throws<InputException>(() => Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation)),
            Assert.Throws<InputException>(() => Results.Report(At("run"), At("run.html"))),
            await Assert.ThrowsAsync<InputException>(() => Mcmc.ResumeAsync(At("run"), new() { Iterations = 600 }, Cancellation)),
        ];

        Assert.All(refusals, refusal => Assert.Contains(message, refusal.Message));
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void The_tool_says_so_and_will_not_start_a_run_over_it()
    {
        Damage("half");
        var before = Contents();

        foreach (var command in new[] { "summary run", "resume run", "watch run" })
            Assert.Contains("damaged or truncated", Refusal(command));
        Assert.Contains("never overwritten", Refusal("run mixture --out run"));
        Assert.Equal(before, Contents());
    }

    void Damage(string how)
    {
        var bytes = File.ReadAllBytes(Store);
        File.WriteAllBytes(Store, how switch
        {
            "empty" or "another database" => [],
            "header only" => bytes[..100],
            "half" => bytes[..(bytes.Length / 2)],
            "one byte short" => bytes[..^1],
            "text" => [.. "These are somebody's notes, and no database at all."u8],
            _ => bytes,
        });
        var sql = how switch
        {
            "another database" => "CREATE TABLE recipes (name TEXT)",
            "newer" => "UPDATE store SET format = format + 1",
            "short checkpoint" => "UPDATE checkpoints SET body = substr(body, 1, length(body) / 2)",
            "no checkpoint" => "DELETE FROM checkpoints",
            _ => null,
        };
        if (sql is null)
            return;
        using var store = new SqliteConnection($"Data Source={Store};Pooling=false");
        store.Open();
        new SqliteCommand(sql, store).ExecuteNonQuery();
    }
}
