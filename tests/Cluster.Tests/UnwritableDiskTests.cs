namespace ActorMcmc.Cluster.Tests;

/// <summary>Reading a run needs no room on its disk, and no right to write there.</summary>
[Trait("Category", "Full")]
public class UnwritableDiskTests
{
    static readonly Model Normal = Model.FromDensity([new("a")], p => -p[0] * p[0] / 2);
    static readonly SamplerOptions Walk = new() { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1", Iterations = 100, Thin = 1 };

    [Theory]
    [InlineData("full")]
    [InlineData("read-only")]
    public async Task A_run_is_read_whole_with_or_without_commits_in_its_log(string fault)
    {
        var cancellation = TestContext.Current.CancellationToken;
        using var disk = new SmallDisk(megabytes: 8);
        var finished = new RunFolder(Path.Combine(disk.Folder, "finished"));
        var logged = new RunFolder(Directory.CreateDirectory(Path.Combine(disk.Folder, "logged")).FullName);
        await Mcmc.SampleAsync(Normal, Walk, new() { Output = finished.Location }, cancellation);
        Summary whole;

        // While this is open, the extension stays in the log, as it does when there is no room to fold it in.
        using (SqliteStore.ForReading(finished.StoreFile))
        {
            whole = await Mcmc.ResumeAsync(finished.Location, new() { Model = Normal, Iterations = 200 }, cancellation);
            Child.Do("cp", finished.StoreFile, finished.StoreFile + "-wal", logged.Location);
        }
        var log = File.ReadAllBytes(logged.StoreFile + "-wal");
        Assert.NotEmpty(log);
        if (fault == "full")
            disk.Fill();
        else
            Child.Do("mount", "-o", "remount,ro", disk.Folder);

        // The second reading finds whatever the first has left.
        Assert.All([finished, logged, finished, logged], run =>
            Assert.Equal(whole.DrawsSha256, Results.Summarize(run.Location).DrawsSha256));
        Assert.Equal(log, File.ReadAllBytes(logged.StoreFile + "-wal"));
    }
}
