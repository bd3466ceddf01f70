namespace ActorMcmc.Cluster.Tests;

[Trait("Category", "Full")]
public class StrainTests : FaultTests
{
    [Fact]
    public void A_model_that_crashes_every_node_fails_its_run_and_another_run_goes_on()
    {
        using var cluster = new LocalCluster(2);
        var innocent = new SlowedRun(cluster.StartAll());
        File.WriteAllText(Path.Combine(cluster.Scratch, "crash.cs"), """
            public sealed class Crash : IScalarModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(ReadOnlySpan<double> p)
                {
                    System.Diagnostics.Process.GetCurrentProcess().Kill();
                    return 0;
                }
            }
            """);
        var guilty = cluster.Submit("crash", ["crash.cs"]);
        var restarts = 0;

        // As systemd or Kubernetes would.
        cluster.Until("the run has failed", () =>
        {
            foreach (var node in Enumerable.Range(0, 2).Where(node => cluster[node].HasExited))
            {
                cluster.Start(node);
                restarts++;
            }
            return guilty.HasExited;
        });
        Assert.Contains("the model probably crashes its process", guilty.Expect(1).Errors);
        Assert.InRange(restarts, Scheduler.MaxLosses - 1, (Scheduler.MaxLosses + 1) * RunReconciler.MaxAttempts);
        HasTheLocalHash(innocent);
    }

    // The first worker stays a healthy member, so only a second copy of its work can end the run.
    [Theory]
    [InlineData("hangs", "System.Threading.Thread.Sleep(-1);")]
    [InlineData("fails as its machine shuts down", """
        System.Diagnostics.Process.Start("sh", ["-c", $"kill {Environment.ProcessId}"]).WaitForExit();
        throw new Exception("terminated");
        """)]
    public void A_run_ends_although_on_one_node_the_model(string problem, string code)
    {
        using var cluster = new LocalCluster(2) { Launcher = node => node == 1 ? ["env", $"TROUBLE={problem}"] : [] };
        File.WriteAllText(Path.Combine(cluster.Scratch, "uneven.cs"), $$"""
            public sealed class Uneven : IScalarModel
            {
                int calls;

                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(ReadOnlySpan<double> p)
                {
                    if (++calls > 20 && Environment.GetEnvironmentVariable("TROUBLE") is not null)
                    {
                        Console.Error.WriteLine("Trouble now");
                        {{code}}
                    }
                    System.Threading.Thread.Sleep(1);
                    return -p[0] * p[0];
                }
            }
            """);
        cluster.Start(0);
        cluster.Start(1, 2, "--role", "worker");
        cluster.AwaitAll();
        var run = "uneven.cs --sampler imtm --proposal gaussian:mean=0,sd=2 --chains 2 --tries 8 --iterations 300 --seed 1"
            .Split(' ');
        Assert.Equal(cluster.Command(["run", .. run, "--threads", "8", "--json"]).Hash(), cluster.Submit("run", run).Hash());
        Assert.Contains("Trouble now", cluster[1].Errors);
    }

    [Theory]
    [InlineData("SQLite")]
    [InlineData("PostgreSQL")]
    [InlineData("a local run")]
    public void A_full_disk_is_named_and_the_run_is_resumed_once_there_is_room(string store)
    {
        // The draws take 13 MB, and an empty PostgreSQL database 8 MB.
        using var disk = new SmallDisk(megabytes: store == "PostgreSQL" ? 14 : 8);
        using var database = store == "PostgreSQL" ? new LocalPostgres() : null;
        if (database is not null)
        {
            LocalPostgres.Give(disk.Folder);
            database.Execute($"CREATE TABLESPACE small LOCATION '{disk.Folder}'");
            database.Execute("CREATE DATABASE small TABLESPACE small");
            database.Execute("CHECKPOINT");
        }
        var clusterFolder = store == "SQLite" ? Path.Combine(disk.Folder, "cluster") : null;
        using var cluster = new LocalCluster(1, database?.UrlOf("small"), folder: clusterFolder);
        var run = "mixture --sampler mh --proposal walk:sd=1 --chains 16 --iterations 100000 --thin 1 --seed 1".Split(' ');
        var isLocal = store == "a local run";
        var output = Path.Combine(isLocal ? disk.Folder : cluster.Scratch, "run");

        var failing = isLocal ? cluster.Command(["run", .. run, "--out", output]) : cluster.StartAll().Submit(output, run);
        Assert.Contains("is full", failing.Expect(1).Errors);
        disk.Grow(megabytes: 200);
        if (!isLocal)
            cluster.Until("the failure is stored", () => cluster.Row("run")?.Status == RunStatus.Failed);
        var alone = cluster.Command(["run", .. run, "--out", "alone", "--json"]).Hash();
        Assert.Equal(alone, cluster.Command("resume", output, "--json").Hash());
    }

    [Fact]
    public void The_start_script_makes_a_working_cluster_of_three_and_stops_it()
    {
        using var cluster = new LocalCluster(3);
        var path = Path.Combine(Repository.Root, "deploy", "local-cluster.sh");
        using var script = new Child(["sh", path, cluster.Folder], start =>
        {
            start.Environment["ACTORMCMC"] = cluster.Tool;
            start.Environment["HOST"] = cluster.Addresses[0].Split(':')[0];
            start.Environment["PORTS"] = string.Join(' ', cluster.Addresses.Select(address => address.Split(':')[1]));
        });
        try
        {
            cluster.Until("three nodes are up", () => cluster.Reports.Count(node => node.Present) == 3);
            var summary = cluster.Submit("run", ["mixture", "--iterations", "100"]).Json();
            Assert.Equal("complete", summary.GetProperty("status").GetString());
        }
        finally
        {
            script.Terminate();
            script.Expect(0);
        }
        Assert.All(cluster.Addresses, address => NodePort.CheckFree(NodeAddress.Parse(address)));
    }
}

/// <summary>Runs alone, since it would starve the other tests' nodes too.</summary>
[Trait("Category", "Full")]
[Collection(nameof(SaturationTests)), CollectionDefinition(nameof(SaturationTests), DisableParallelization = true)]
public class SaturationTests
{
    [Fact]
    public void Saturated_processors_get_no_node_downed()
    {
        using var cluster = new LocalCluster(SaturatedRun.Nodes);
        Assert.Equal(0, SaturatedRun.CountDowned(cluster, TimeSpan.FromSeconds(15)));
        Assert.Equal(RunStatus.Stopped, cluster.Row("run").Status);
        Assert.Equal([true, true, true], cluster.Reports.Select(node => node.Present && node.Evaluations > 0));
    }
}
