using Microsoft.Data.Sqlite;

namespace ActorMcmc.Cli.Tests;

/// <summary>An export that fails leaves no file, and leaves alone one that was there.</summary>
public sealed class FailedExportTests : Sandbox
{
    public FailedExportTests()
    {
        Sample("run", Normals("a"), new() { Sampler = "mh", Proposal = "walk:sd=2", Chains = 2, Iterations = 20_000, Thin = 1 });
        File.WriteAllText(At("old.csv"), "an earlier export");
    }

    [Theory]
    [InlineData(ExportFormat.Csv, "old.csv")]
    [InlineData(ExportFormat.NetCdf, "new.nc")]
    [InlineData(ExportFormat.Stan, "folder")]
    public void When_the_last_chain_turns_out_to_be_damaged(ExportFormat format, string to)
    {
        using (var store = new SqliteConnection($"Data Source={At("run/run.db")};Pooling=false"))
        {
            store.Open();
            Assert.True(new SqliteCommand("DELETE FROM draws WHERE chain = 1 AND first > 0", store).ExecuteNonQuery() > 0);
        }
        var before = Contents();

        Assert.Contains("damaged", ExportRefusal(format, to));
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void When_it_is_cancelled()
    {
        var before = Contents();

        var cancelled = new CancellationToken(canceled: true);
        Assert.Throws<OperationCanceledException>(() => Results.Export(At("run"), ExportFormat.Stan, At("folder"), cancelled));
        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData(ExportFormat.Csv, "missing/draws.csv", "There is no folder")]
    [InlineData(ExportFormat.Csv, "run", "is a folder")]
    [InlineData(ExportFormat.Csv, "run/run.db", "part of a stored run")]
    [InlineData(ExportFormat.Stan, "old.csv/chains", "There is no folder")]
    [InlineData(ExportFormat.WeightedCsv, "old.csv", "need the model")]
    public void When_it_is_refused(ExportFormat format, string to, string cause)
    {
        var before = Contents();

        Assert.Contains(cause, ExportRefusal(format, to));
        Assert.Equal(before, Contents());
    }

    // The limit on a file's size makes writing fail as a full disk does, and needs no privilege. W^X would need a large file.
    [Theory]
    [InlineData("export run --format csv --to old.csv")]
    [InlineData("export run --format netcdf --to new.nc")]
    [InlineData("export run --format stan --to folder")]
    [Trait("Category", "Full")]
    public void When_writing_fails_halfway(string command)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This needs ulimit.");
        var before = Contents();

        var script = $"trap '' XFSZ; ulimit -f 200; exec \"$0\" {command}";
        var export = StartProgram("sh", ["-c", script, ToolPath], "DOTNET_EnableWriteXorExecute=0").Ends(Exit.Failed);

        Assert.Contains("could not be written", export.Error);
        Assert.DoesNotContain("   at ", export.Error);
        Assert.Equal(before, Contents());
    }

    string ExportRefusal(ExportFormat format, string to) =>
        Assert.Throws<InputException>(() => Results.Export(At("run"), format, At(to), Cancellation)).Message;
}
