using System.Text.Json;

namespace ActorMcmc.Cluster.Tests;

[Collection(nameof(SharedCluster))]
[Trait("Category", "Full")]
public class RemoveTests(SharedCluster shared)
{
    readonly LocalCluster cluster = shared.Cluster;

    [Fact]
    public void Jobs_are_listed_with_their_origin_and_removed_by_a_client_that_has_no_store()
    {
        // A folder without cluster.db is that of another machine, whose statements the coordinator runs.
        var elsewhere = Directory.CreateDirectory(At("remover")).FullName;
        foreach (var file in Certificates.Files.Append("cluster.json"))
            File.Copy(Path.Combine(cluster.Folder, file), Path.Combine(elsewhere, file));
        const string Walk = "mixture --sampler mh --proposal walk:sd=1";
        var before = DateTime.UtcNow.AddSeconds(-1);
        var running = cluster.Submit("old-run", $"{Walk} --iterations 100 --seed 18446744073709551615".Split(' '));
        var comparing = Command($"compare {Walk} --evaluations 256 --replicates 2 --seed 5 --cluster {cluster.Folder} --out old");
        var hash = running.Hash();
        comparing.Expect(0);
        var (run, comparison) = (cluster.IdOf("old-run"), cluster.IdOf("old"));

        var table = Command($"cluster list {cluster.Folder}");
        var listed = Command($"cluster list {elsewhere} --json").Json().EnumerateArray().ToDictionary(job => Text(job, "id"));
        Assert.Equal((ulong.MaxValue, At("old-run")), Origin(listed[run]));
        Assert.Equal((5UL, At("old")), Origin(listed[comparison]));
        Assert.InRange(listed[run].GetProperty("date").GetDateTime(), before, DateTime.UtcNow);
        Assert.Matches($@"{comparison} .* \d{{4}}-\d\d-\d\d \d\d:\d\d +5  {At("old")}", table.Expect(0).Output);

        Assert.Contains($"Removed {comparison}.", Command($"cluster remove {elsewhere} {run} {comparison}").Expect(0).Errors);

        var left = ClusterJobs.List(cluster.Settings).Select(job => job.Row.Id);
        Assert.Equal(listed.Keys.Except([run, comparison]), left);
        Assert.Equal(hash, Results.Summarize(At("old-run")).DrawsSha256);
        Assert.True(ComparisonReader.Read(At("old")).State.IsComplete);
    }

    static string Text(JsonElement job, string key) => job.GetProperty(key).GetString();

    static (ulong Seed, string Folder) Origin(JsonElement job) => (job.GetProperty("seed").GetUInt64(), Text(job, "folder"));

    string At(string name) => Path.Combine(cluster.Scratch, name);

    Child Command(string words) => cluster.Command(words.Split(' '));
}
