namespace ActorMcmc.Cluster.Tests;

[Collection(nameof(SharedCluster))]
public class CommandTests(SharedCluster shared)
{
    readonly LocalCluster cluster = shared.Cluster;

    [Fact]
    [Trait("Category", "Full")]
    public async Task A_run_is_left_listed_stopped_resumed_and_attached_to_while_another_shares_the_cluster()
    {
        var run = new SlowedRun(cluster, iterations: 10_000);
        var id = cluster.IdOf(SlowedRun.Name);
        run.Client.Terminate();
        Assert.Contains("cluster attach slowed", run.Client.Expect(130).Errors);

        var (model, options) = SamplerCases.Get("mh", cluster.Scratch);
        await shared.HasTheLocalHash(model, options);
        var status = cluster.Command("cluster", "status", cluster.Folder, "--json").Json();
        Assert.Equal(cluster.Addresses[0], status.GetProperty("coordinator").GetString());
        Assert.Equal([id], status.GetProperty("runs").EnumerateArray().Select(going => going.GetString()));
        var nodes = status.GetProperty("nodes").EnumerateArray();
        Assert.Equal([0, 3], nodes.Select(node => node.GetProperty("threads").GetInt32()).Order());
        Assert.Contains("still going", cluster.Command("resume", SlowedRun.Name, "--iterations", "1e6").Expect(2).Errors);

        cluster.Command("cluster", "stop", SlowedRun.Name).Expect(0);
        Assert.Matches($@"{id} +slowed\.cs +stopped", cluster.Command("cluster", "list", cluster.Folder).Expect(0).Output);

        var resuming = cluster.Command("resume", SlowedRun.Name);
        cluster.Until("it runs again", () => cluster.Row(SlowedRun.Name).Status == RunStatus.Running);
        resuming.Kill();
        run.Client = cluster.Command("cluster", "attach", cluster.Folder, "--run", id, "--out", "found", "--json");
        var (local, there) = run.Finish();
        Assert.Equal((local, local), (there, Results.Summarize(Path.Combine(cluster.Scratch, "found")).DrawsSha256));
    }

    [Fact]
    public async Task A_run_is_extended_as_on_one_machine()
    {
        var (model, options) = SamplerCases.Get("imtm shared", cluster.Scratch);
        var output = Path.Combine(cluster.Scratch, "extended");
        var cancellation = TestContext.Current.CancellationToken;
        var onCluster = new RunOptions { Cluster = cluster.Folder, Output = output };
        await Mcmc.SampleAsync(model, options with { Iterations = 100 }, onCluster, cancellation);
        await Assert.ThrowsAsync<InputException>(() => Mcmc.ResumeAsync(output, new() { Iterations = 50 }, cancellation));
        var extended = await Mcmc.ResumeAsync(output, new() { Iterations = options.Iterations }, cancellation);
        Assert.Equal((await Mcmc.SampleAsync(model, options, cancellation: cancellation)).DrawsSha256, extended.DrawsSha256);
    }

    [Fact]
    public void A_port_in_use_is_named()
    {
        var node = cluster.Command("node", "--cluster", cluster.Folder, "--port", cluster.Addresses[1].Split(':')[1]);
        Assert.Contains("is already in use", node.Expect(2).Errors);
    }

    [Fact, Trait("Category", "Full")]
    public void A_node_with_a_store_of_its_own_is_told_to_be_a_worker()
    {
        var copy = Directory.CreateDirectory(Path.Combine(cluster.Scratch, "elsewhere")).FullName;
        foreach (var file in Certificates.Files.Append("cluster.json"))
            File.Copy(Path.Combine(cluster.Folder, file), Path.Combine(copy, file));
        var node = cluster.Command(["node", "--cluster", copy, .. SecurityTests.FreeAddress()]);
        Assert.Contains("--role worker", node.Expect(2).Errors);
    }

    [Fact, Trait("Category", "Full")]
    public void Another_build_can_neither_join_nor_submit()
    {
        // The same files, but for one bit in the identity of the sampling core.
        var other = Directory.CreateDirectory(Path.Combine(cluster.Scratch, "other-build")).FullName;
        var core = typeof(IModel).Module;
        foreach (var entry in new DirectoryInfo(AppContext.BaseDirectory).EnumerateFileSystemInfos())
        {
            if (entry.Name.StartsWith("actormcmc", StringComparison.OrdinalIgnoreCase))
                File.Copy(entry.FullName, Path.Combine(other, entry.Name));
            else
                File.CreateSymbolicLink(Path.Combine(other, entry.Name), entry.FullName);
        }
        var bytes = File.ReadAllBytes(core.FullyQualifiedName);
        bytes[bytes.AsSpan().IndexOf(core.ModuleVersionId.ToByteArray())] ^= 1;
        File.WriteAllBytes(Path.Combine(other, core.Name), bytes);

        var tool = Path.Combine(other, "actormcmc");
        using var node = new Child([tool, "node", "--cluster", cluster.Folder, .. SecurityTests.FreeAddress()]);
        using var client = new Child([tool, "run", "wsn", "--cluster", cluster.Folder, "--out", Path.Combine(other, "run")]);
        Assert.All([node, client], refused => Assert.Contains($"runs the build {Build.Id}", refused.Expect(2).Errors));
    }
}
