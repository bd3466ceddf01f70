using System.Text.Json;

namespace ActorMcmc.Cluster.Tests;

[Collection(nameof(SharedCluster))]
[Trait("Category", "Full")]
public class RemoveTests(SharedCluster shared)
{
    const string Comparison = "mixture --sampler mh --proposal walk:sd=1 --chains 2 --evaluations 64 --replicates 2";

    static readonly SamplerOptions Walk =
        new() { Seed = ulong.MaxValue, Sampler = "mh", Proposal = "walk:sd=1", Chains = 2, Warmup = 0, Iterations = 20 };

    readonly LocalCluster cluster = shared.Cluster;

    [Fact]
    public async Task Jobs_are_listed_with_their_origin_and_removed_by_a_client_that_has_no_store()
    {
        // A folder without cluster.db is that of another machine, whose statements the coordinator runs.
        var elsewhere = Directory.CreateDirectory(At("remover")).FullName;
        foreach (var file in Certificates.Files.Append("cluster.json"))
            File.Copy(Path.Combine(cluster.Folder, file), Path.Combine(elsewhere, file));
        var before = DateTime.UtcNow.AddSeconds(-1);
        var comparing = Command($"compare {Comparison} --seed 5 --cluster {cluster.Folder} --out old");
        var onCluster = new RunOptions { Cluster = cluster.Folder, Output = At("old-run") };
        var made = await Mcmc.SampleAsync(Model.FromFile("mixture"), Walk, onCluster, TestContext.Current.CancellationToken);
        comparing.Expect(0);
        var (run, comparison) = (cluster.IdOf("old-run"), cluster.IdOf("old"));

        var table = Cli.ClusterText.Of(ClusterJobs.List(cluster.Settings), json: false);
        var listed = Command($"cluster list {elsewhere} --json").Json().EnumerateArray().ToDictionary(job => Text(job, "id"));
        Assert.Equal((ulong.MaxValue, At("old-run")), Origin(listed[run]));
        Assert.Equal((5UL, At("old")), Origin(listed[comparison]));
        Assert.InRange(listed[run].GetProperty("date").GetDateTime(), before, DateTime.UtcNow);
        Assert.Matches($@"{comparison} .* \d{{4}}-\d\d-\d\d \d\d:\d\d +5  {At("old")}", table);

        Assert.Contains($"Removed {comparison}.", Command($"cluster remove {elsewhere} {run} {comparison}").Expect(0).Errors);

        var left = ClusterJobs.List(cluster.Settings).Select(job => job.Row.Id);
        Assert.Equal(listed.Keys.Except([run, comparison]), left);
        Assert.Equal(made.DrawsSha256, Results.Summarize(At("old-run")).DrawsSha256);
        Assert.True(ComparisonReader.Read(At("old")).State.IsComplete);
    }

    static string Text(JsonElement job, string key) => job.GetProperty(key).GetString();

    static (ulong Seed, string Folder) Origin(JsonElement job) => (job.GetProperty("seed").GetUInt64(), Text(job, "folder"));

    string At(string name) => Path.Combine(cluster.Scratch, name);

    Child Command(string words) => cluster.Command(words.Split(' '));
}
