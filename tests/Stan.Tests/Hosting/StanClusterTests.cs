using ActorMcmc.Rig;

namespace ActorMcmc.Stan.Tests;

[Trait("Category", "Full")]
public sealed class StanClusterTests
{
    const string Sampler = "--sampler imtm --chains 4 --tries 8 --seed 1";

    // No machine ends such a run before the fault is made.
    const string Endless = "1e9";

    // Enough for the nodes to sample again, and then to compute the generated quantities.
    const long IterationsAfterStop = 100;

    [Fact]
    public void Nodes_with_no_CmdStan_lose_their_coordinator_and_give_the_hash_of_one_thread_on_both_engines()
    {
        CompiledProgram.Build();
        using var cluster = new LocalCluster(2) { Launcher = node => node is null ? [] : ["env", "CMDSTAN=/nowhere"] };
        Dictionary<string, string[]> runs = new()
        {
            ["lanes"] = Arguments(cluster, "mean.stan", StanSandbox.Mean, StanSandbox.MeanData),
            ["cmdstan"] = Arguments(cluster, CompiledProgram.Name, CompiledProgram.Source, CompiledProgram.Data),
        };
        cluster.StartAll(threads: 1);
        var clients = runs.Select(run => cluster.Submit(run.Key, [.. run.Value, "--iterations", Endless])).ToList();
        foreach (var engine in runs.Keys)
            cluster.Until($"{engine} samples", () => cluster.Row(engine) is not null && Iterations(cluster, engine) > 0);

        var coordinator = cluster.Coordinator;
        cluster[coordinator].Kill();
        cluster.AwaitNodes(1 - coordinator);
        foreach (var engine in runs.Keys)
        {
            cluster.AwaitProgress(engine);
            cluster.Command("cluster", "stop", engine).Expect(0);
        }
        cluster.Until("the clients end", () => clients.TrueForAll(client => client.HasExited));

        foreach (var (engine, arguments) in runs)
        {
            string[] toEnd = ["--iterations", Invariant($"{Iterations(cluster, engine) + IterationsAfterStop}"), "--json"];
            var alone = cluster.Command(["run", .. arguments, .. toEnd, "--threads", "1", "--out", $"{engine}-alone"]);
            var there = cluster.Command(["resume", engine, .. toEnd]);
            Assert.Equal(engine, there.Json().GetProperty("engine").GetString());
            Assert.NotNull(alone.Hash());
            Assert.Equal(alone.Hash(), there.Hash());
            Assert.Equal(MeanOfGenerated(alone), MeanOfGenerated(there));
        }
    }

    static string[] Arguments(LocalCluster cluster, string name, string program, string data)
    {
        File.WriteAllText(Path.Combine(cluster.Scratch, name), program);
        File.WriteAllText(Path.Combine(cluster.Scratch, name + ".json"), data);
        return $"{name} --data {name}.json {Sampler}".Split(' ');
    }

    static long Iterations(LocalCluster cluster, string run) => cluster.CheckpointOf(run).Iterations;

    static double MeanOfGenerated(Child run) =>
        run.Json().GetProperty("parameters").GetProperty("next").GetProperty("mean").GetDouble();
}
