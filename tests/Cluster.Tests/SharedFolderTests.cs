namespace ActorMcmc.Cluster.Tests;

/// <summary>A local run in a folder that other machines see, on a file system whose locks do not reach them.</summary>
[Trait("Category", "Full")]
public sealed class SharedFolderTests(NetworkLocks locks) : IClassFixture<NetworkLocks>, IDisposable
{
    const string Sampler = "--sampler mh --proposal walk:sd=1 --chains 2 --thin 1 --seed 1 --threads 1";

    // This model sleeps in each evaluation when it is told to crawl.
    static readonly string ModelFile = Path.Combine(Repository.Root, "tests", "Cli.Tests", "Inputs", "troubled.cs");
    static readonly string[] Crawling = ["env", "TROUBLE=crawls"];

    // It has no node, and only looks after the processes and their folder.
    readonly LocalCluster site = new(1);
    readonly List<Child> children = [];

    public void Dispose()
    {
        children.ForEach(child => child.Dispose());
        site.Dispose();
    }

    [Fact]
    public void Another_machine_leaves_a_live_run_alone_and_takes_up_a_killed_one()
    {
        File.Copy(ModelFile, At("troubled.cs"));
        var whole = Start([], $"run troubled.cs {Sampler} --iterations 50000 --out finished --json").Hash();
        var job = Start(Crawling, $"run troubled.cs {Sampler} --iterations 50000 --out run");
        AwaitCommit(job);

        var resuming = Start(Elsewhere("login"), "resume run");
        var reading = Start(Elsewhere("login"), "summary run");
        var readingFinished = Start(Elsewhere("login"), "summary finished --json");
        Assert.All([resuming, reading], refused =>
            Assert.Contains($"advancing the run in run, on the machine {Environment.MachineName}", refused.Expect(2).Errors));
        Assert.Equal(whole, readingFinished.Hash());
        Assert.Contains("finished/run.db", File.ReadAllText(At("login.trace")));
        Assert.DoesNotContain("run/run.db", File.ReadAllText(At("login.trace")));
        Assert.Equal("running", Results.Summarize(At("run")).Status);

        job.Kill();
        job = Start(Crawling, "resume run --threads 1");
        AwaitCommit(job);
        Assert.DoesNotContain("Waiting", job.Errors);

        // The test is spared the wait for the claim to lapse.
        job.Kill();
        File.SetLastWriteTimeUtc(Assert.Single(Claims("run")), DateTime.UtcNow - StoreClaim.Term);
        Assert.Equal(whole, Start(Elsewhere("next"), "resume run --json").Hash());
        Assert.Empty(Claims("run"));
    }

    [Fact]
    public void Without_locks_a_run_is_refused_with_the_cause_and_a_finished_one_is_read()
    {
        const string Run = $"run mixture {Sampler} --iterations 100 --json --out";
        var refused = Start(locks.None, $"{Run} refused");
        var whole = Start([], $"{Run} finished").Hash();

        Assert.Matches("has no file locks.*another file system", refused.Expect(1).Errors);
        Assert.False(Directory.Exists(At("refused")));
        Assert.Equal(whole, Start(locks.None, "summary finished --json").Hash());
    }

    string At(string name) => Path.Combine(site.Scratch, name);

    string[] Claims(string folder) => Directory.GetFiles(At(folder), "run.claim.*");

    string[] Elsewhere(string machine) => [.. OtherHostTests.Machine(machine), .. locks.Local];

    Child Start(string[] launcher, string words)
    {
        string[] command = [.. launcher, site.Tool, .. words.Split(' ')];
        children.Add(new(command, start => start.WorkingDirectory = start.Environment["TMPDIR"] = site.Scratch));
        return children[^1];
    }

    void AwaitCommit(Child job)
    {
        var before = Iterations();
        Wait.Until("the run commits", () => Iterations() > before, () => job.Errors);

        long Iterations()
        {
            try
            {
                using var run = RunReader.Open(At("run"));
                return run.Checkpoint.Iterations;
            }
            catch (InputException)
            {
                return 0;
            }
        }
    }
}
