namespace ActorMcmc.Cluster.Tests;

/// <summary>A comparison is a job of the coordinator. Whatever befalls it, it ends with the figures of one process.</summary>
[Trait("Category", "Full")]
public class ComparisonTests
{
    const string Name = SlowedComparison.Name;

    [Fact]
    public void A_comparison_ends_with_no_client_after_kill_9_of_its_client_and_its_coordinator()
    {
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(2, database.Url).StartAll();
        var comparison = new SlowedComparison(cluster);
        var client = comparison.Start("--cluster", cluster.Folder);
        comparison.AwaitProgress();

        var killed = cluster.Coordinator;
        client.Kill();
        cluster[killed].Kill();
        var survivor = 1 - killed;
        cluster.AwaitNodes(survivor);
        comparison.AwaitProgress();
        Assert.Matches("Comparison .* goes on after [1-9]", cluster[survivor].Errors);
        Assert.Equal("running", comparison.Status());

        var local = comparison.Finish();
        cluster.Until("the comparison is complete", () => comparison.Row.Status == RunStatus.Complete);
        cluster[survivor].Kill();
        Assert.Equal(local, SlowedComparison.Figures(cluster.Command("summary", Name, "--json")));

        // Once a client has collected the results, the folder needs no cluster.
        Assert.Equal(local, SlowedComparison.Figures(cluster.Command("resume", Name, "--json")));
        database.Stop();
        Assert.Equal(local, SlowedComparison.Figures(cluster.Command("summary", Name, "--json")));
        Assert.True(File.Exists(Path.Combine(cluster.Scratch, Name, "results.csv")));
    }

    [Fact]
    public void A_comparison_moves_to_a_cluster_is_left_listed_stopped_resumed_attached_to_and_brought_back()
    {
        using var cluster = new LocalCluster(1).StartAll();
        var comparison = new SlowedComparison(cluster);
        var lines = Path.Combine(cluster.Scratch, Name, "replicates.jsonl");
        var here = comparison.Start("--threads", "4");
        cluster.Until("a replicate is stored", () => new FileInfo(lines) is { Exists: true, Length: > 0 });
        here.Terminate();
        here.Expect(130);
        var madeHere = ComparisonFolder.ReadState(Path.GetDirectoryName(lines)).EndedRuns;

        var client = cluster.Command("resume", Name, "--cluster", cluster.Folder);
        comparison.AwaitProgress();
        var id = cluster.IdOf(Name);
        Assert.Contains($"goes on after {madeHere} runs", cluster[0].Errors);
        client.Terminate();
        Assert.Contains($"cluster attach {Name}", client.Expect(130).Errors);
        Assert.Contains($"Runs going: {id}", cluster.Command("cluster", "status", cluster.Folder).Expect(0).Output);

        Assert.Contains($"comparison {id} is stopped", cluster.Command("cluster", "stop", Name).Expect(0).Errors);
        var listed = cluster.Command("cluster", "list", cluster.Folder).Expect(0).Output;
        Assert.Matches($@"{id} +dozing\.cs +stopped +\d+ runs", listed);

        var resuming = cluster.Command("resume", Name);
        cluster.Until("it runs again", () => comparison.Row.Status == RunStatus.Running);
        resuming.Kill();
        var attached = cluster.Command("cluster", "attach", cluster.Folder, "--run", id, "--out", "found");
        comparison.AwaitProgress();
        cluster.Command("cluster", "stop", Name).Expect(0);
        Assert.Contains("actormcmc resume found", attached.Expect(0).Errors);
        Assert.Equal(comparison.Row.Iterations, ComparisonFolder.ReadState(Path.Combine(cluster.Scratch, "found")).EndedRuns);

        var local = comparison.Finish();
        Assert.Equal(local, SlowedComparison.Figures(cluster.Command("compare", Name, "--json")));
        Assert.Null(cluster.IdOf(Name));

        cluster[0].Kill();
        Directory.Delete(cluster.Folder, recursive: true);
        Assert.Equal("stopped", cluster.Command("summary", "found", "--json").Json().GetProperty("status").GetString());
        Assert.Equal(local, SlowedComparison.Figures(cluster.Command("resume", "found", "--local", "--json")));
        Assert.Null(cluster.IdOf("found"));
    }
}
