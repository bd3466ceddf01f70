using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Cluster.Tests;

/// <summary>A model that hangs, leaks or crashes ends only its own run.</summary>
[Trait("Category", "Full")]
public class BadModelTests : FaultTests
{
    const string Sampler = "--sampler imtm --proposal gaussian:mean=0,sd=2 --chains 2 --tries 8 --seed 1";

    // The environment is a node's, so that the client's own instance and a local run are sound.
    const string Source = """
        public sealed class Bad(Data data) : IScalarModel
        {
            static readonly List<byte[]> Leaked = [];
            readonly double fault = data.Scalar("fault");
            int calls;

            public IReadOnlyList<Parameter> Parameters => [new("a")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (++calls > 20 && Environment.GetEnvironmentVariable("TROUBLE") is not null)
                    Misbehave(p[0]);
                return -p[0] * p[0];
            }

            void Misbehave(double a)
            {
                if (fault == 0)
                    Console.Error.WriteLine($"Process {Environment.ProcessId} hangs at {a:R}");
                while (fault == 0)
                    System.Threading.Thread.Sleep(-1);
                if (fault == 1)
                    lock (Leaked)
                        Leaked.Add(new byte[1 << 20]);
                if (fault == 2)
                    System.Diagnostics.Process.GetCurrentProcess().Kill();
            }
        }
        """;

    enum Trouble { Hangs, Leaks, IsKilled }

    [Fact]
    public void A_model_that_hangs_on_every_thread_is_named_and_stopped_and_another_run_goes_on()
    {
        using var cluster = new LocalCluster(2) { Launcher = node => node is null ? [] : ["env", "TROUBLE=1"] };
        var hung = Submit(cluster.StartAll(threads: 1), Trouble.Hangs, "hung");
        cluster.Until("its progress names a point", () => hung.Errors.Contains("no answer for"));
        cluster.Until("both nodes log one", () => Enumerable.Range(0, 2).All(node => cluster[node].Errors.Contains("no answer")));
        var status = cluster.Command("cluster", "status", cluster.Folder).Expect(0).Output;
        var hangs = Array.ConvertAll([cluster[0], cluster[1]], node => Regex.Match(node.Errors, @"Process (\d+) hangs at (\S+)"));
        for (var node = 0; node < 2; node++)
        {
            var point = $"(a = {hangs[node].Groups[2]})";
            Assert.Contains($"at {point}, in run {cluster.IdOf("hung")}", cluster[node].Errors);
            Assert.Contains($"on {cluster.Addresses[node]} at {point}", status);
        }

        var healthy = new SlowedRun(cluster);
        cluster.Command("cluster", "stop", "hung").Expect(0);
        var processes = Array.ConvertAll(hangs, hang => int.Parse(hang.Groups[1].Value, CultureInfo.InvariantCulture));
        cluster.Until("its processes are gone", () => !processes.Any(Child.IsRunning));

        Assert.Contains("within its timeout of 1 s", cluster.Command("resume", "hung", "--timeout", "1s").Expect(1).Errors);
        HasTheLocalHash(healthy);
    }

    // .NET takes the limit of its heap from that of a container or a job in the same way.
    [Fact]
    public void A_model_that_leaks_or_is_killed_fails_its_own_run_with_the_cause_and_no_node_dies()
    {
        string[] limited = ["env", "TROUBLE=1", "DOTNET_GCHeapHardLimit=C000000"];
        using var cluster = new LocalCluster(2) { Launcher = node => node is null ? [] : limited };
        var healthy = new SlowedRun(cluster.StartAll());

        Assert.Contains("OutOfMemoryException", Submit(cluster, Trouble.Leaks, "leaking").Expect(1).Errors);
        Assert.Contains("as happens when memory runs out", Submit(cluster, Trouble.IsKilled, "killed").Expect(1).Errors);

        HasTheLocalHash(healthy);
        Assert.All([cluster[0], cluster[1]], node => Assert.False(node.HasExited || node.Errors.Contains("out of the cluster")));
    }

    // The worker stays a healthy member, so only a second copy of its work can end the run.
    [Fact]
    public void A_run_ends_although_its_model_hangs_on_one_node()
    {
        using var cluster = new LocalCluster(2) { Launcher = node => node == 1 ? ["env", "TROUBLE=1"] : [] };
        cluster.Start(0, threads: 1);
        cluster.Start(1, 2, "--role", "worker");
        cluster.AwaitAll();

        var there = Submit(cluster, Trouble.Hangs, "uneven", iterations: 300).Hash();
        Assert.Equal(cluster.Command(["run", .. Arguments(Trouble.Hangs, 300), "--json"]).Hash(), there);
        Assert.Contains("hangs at", cluster[1].Errors);
    }

    static string[] Arguments(Trouble trouble, int iterations) =>
        $"bad.cs --set fault={(int)trouble} {Sampler} --iterations {iterations}".Split(' ');

    static Child Submit(LocalCluster cluster, Trouble trouble, string name, int iterations = 100_000)
    {
        File.WriteAllText(Path.Combine(cluster.Scratch, "bad.cs"), Source);
        return cluster.Submit(name, Arguments(trouble, iterations));
    }
}
