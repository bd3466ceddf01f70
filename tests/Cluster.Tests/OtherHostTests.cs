namespace ActorMcmc.Cluster.Tests;

/// <summary>
/// A SQLite cluster on a file system that several machines share. Another machine is a namespace with its own host name and boot
/// id, which needs root.
/// </summary>
[Trait("Category", "Full")]
public class OtherHostTests
{
    const string Sampler = "mixture --sampler mh --proposal walk:sd=1 --chains 16 --thin 1 --seed 1";

    // Its arguments are the machine's name and a command. strace adds a line to NAME.trace for each file that is opened.
    const string OnMachine = """
        cat /proc/sys/kernel/random/uuid > boot-$$ && mount --bind boot-$$ /proc/sys/kernel/random/boot_id && hostname $0 &&
        exec strace -D --seccomp-bpf -f -qq -e trace=/^open -e signal=none -A -o $0.trace "$@"
        """;

    [Fact]
    public void A_worker_and_a_client_on_other_hosts_do_everything_without_opening_the_store()
    {
        using var cluster = new LocalCluster(2)
        {
            Launcher = node => node == 0 ? [] : Machine(node is null ? "login" : "worker"),
        };
        cluster.Start(0, threads: 0);
        cluster.Start(1, 2, "--role", "worker");
        cluster.AwaitAll();

        Command($"run {Sampler} --iterations 2000 --out run").Expect(0);
        var followed = Command($"resume run --cluster {cluster.Folder} --iterations 4000 --json").Hash();
        File.Delete(Path.Combine(cluster.Scratch, "run", "copy.db"));
        Assert.Equal(followed, Command("summary run --json").Hash());
        Assert.Contains("complete", Command($"cluster list {cluster.Folder}").Expect(0).Output);
        var moved = Command("resume run --local --iterations 5000 --json").Hash();

        Assert.Equal(Command($"run {Sampler} --iterations 5000 --json").Hash(), moved);
        Assert.All(["worker", "login"], machine =>
        {
            Assert.Contains("/cluster.json", OpenedBy(machine));
            Assert.DoesNotContain("/cluster.db", OpenedBy(machine));
        });

        // With no node up the store is free, which also shows that the trace would have told.
        cluster[0].Terminate();
        cluster[0].Expect(0);
        Assert.Contains("complete", Command($"cluster list {cluster.Folder}").Expect(0).Output);
        cluster.Until("the trace has the store", () => OpenedBy("login").Contains("/cluster.db"));

        Child Command(string words) => cluster.Command(words.Split(' '));

        string OpenedBy(string machine) => File.ReadAllText(Path.Combine(cluster.Scratch, machine + ".trace"));
    }

    [Fact]
    public void A_worker_that_sees_no_work_leaves_by_itself()
    {
        using var cluster = new LocalCluster(1);

        var worker = cluster.Command("node", "--cluster", cluster.Folder, "--port", "0", "--role", "worker", "--max-idle", "1s");

        Assert.Contains("There has been no work", worker.Expect(0).Errors);
    }

    internal static string[] Machine(string name) => ["unshare", "--uts", "--mount", "sh", "-c", OnMachine, name];
}
