namespace ActorMcmc.Cluster.Tests;

/// <summary>Runs move between real processes. RunMoveTests cuts a move short at each of its steps.</summary>
[Trait("Category", "Full")]
public class MoveTests
{
    const string Sampler = "mixture --sampler mh --proposal walk:sd=1 --chains 16 --thin 1 --seed 1";

    [Fact]
    public void A_run_goes_to_SQLite_to_PostgreSQL_and_home_through_kills_and_outlives_both_clusters()
    {
        using var database = new LocalPostgres();
        using var first = new LocalCluster(1).StartAll();
        using var second = new LocalCluster(1, database.Url).StartAll();
        var run = new RunFolder(Path.Combine(first.Scratch, "run"));
        Command($"run {Sampler} --iterations 20000 --out run").Expect(0);

        KillInMove($"resume run --cluster {first.Folder} --iterations 21000");
        var onSqlite = Command($"resume run --cluster {first.Folder} --iterations 21000 --threads 3").Expect(0);
        Assert.Contains("--threads has no effect", onSqlite.Errors);
        Assert.Equal(21000, first.Row("run").Iterations);

        KillInMove($"resume run --cluster {second.Folder} --iterations 22000");
        var onPostgres = Command($"resume run --cluster {second.Folder} --iterations 22000 --json").Hash();
        Assert.Equal(22000, second.Row(run.Location).Iterations);
        first[0].Kill();
        Directory.Delete(first.Folder, recursive: true);

        // The folder as it is now, on a machine that has no such cluster.
        Child.Do("cp", "-r", run.Location, Path.Combine(first.Scratch, "carried"));

        second[0].Kill();
        KillInMove("resume run --local --iterations 23000");
        Command("resume run --local --iterations 23000").Expect(0);
        database.Stop();
        Assert.Contains("may still be going there", Command("resume carried --local").Expect(1).Errors);
        Directory.Delete(second.Folder, recursive: true);

        Assert.Equal(onPostgres, Command("summary carried --json").Hash());
        Command("export carried --to draws.csv").Expect(0);
        Assert.Equal(1 + 16 * 22000, File.ReadLines(Path.Combine(first.Scratch, "draws.csv")).Count());
        Command("report carried --to report.html").Expect(0);

        var unmoved = Command($"run {Sampler} --iterations 24000 --json").Hash();
        Assert.Equal(unmoved, Command("resume run --iterations 24000 --json").Hash());
        Assert.Equal(unmoved, Command("resume carried --local --iterations 24000 --json").Hash());

        Child Command(string words) => first.Command(words.Split(' '));

        // The ticket is there from a move's start to its end. On a busy machine the kill may come later, which is harmless too.
        void KillInMove(string words)
        {
            var moving = Command(words);
            SpinWait.SpinUntil(() => File.Exists(Path.Combine(run.Location, "move.json")) || moving.HasExited, Wait.Limit);
            moving.Kill();
        }
    }

    [Fact]
    public void A_run_that_is_going_is_brought_home_and_a_copy_of_its_folder_cannot_start_it_again()
    {
        using var cluster = new LocalCluster(1).StartAll();
        var run = new SlowedRun(cluster, iterations: 5000);
        Child.Do("cp", "-r", Path.Combine(cluster.Scratch, SlowedRun.Name), Path.Combine(cluster.Scratch, "copied"));
        var follower = run.Client;

        run.Client = cluster.Command("resume", SlowedRun.Name, "--local", "--json");

        Assert.Equal("stopped", follower.Json().GetProperty("status").GetString());
        cluster.Until("the run is home", () => cluster.IdOf(SlowedRun.Name) is null);
        Assert.Contains("has left its cluster", cluster.Command("resume", "copied").Expect(2).Errors);
        var (local, moved) = run.Finish();
        Assert.Equal(local, moved);
        Assert.Equal(RunStatus.Stopped, cluster.Row("copied").Status);
    }

    [Fact]
    public async Task A_queued_run_a_run_in_its_warm_up_and_a_reweighting_move_like_any_other()
    {
        using var cluster = new LocalCluster(1).StartAll(threads: 0);
        var cancellation = TestContext.Current.CancellationToken;
        var folder = Path.Combine(cluster.Scratch, "run");
        var options = new SamplerOptions { Seed = 1, Iterations = 200 };
        var queued = new RunOptions { Cluster = cluster.Folder, Output = folder };
        var waiting = Mcmc.SampleAsync(Model.FromFile("wsn"), options, queued, cancellation);
        cluster.Until("the run is queued", () => waiting.IsCompleted || cluster.Row("run") is not null);
        Assert.False(waiting.IsCompleted, waiting.Exception?.ToString());

        var atHome = await Mcmc.ResumeAsync(folder, new() { Local = true, MaxTime = TimeSpan.FromTicks(1) }, cancellation);
        Assert.Equal(("stopped", "stopped"), (atHome.Status, (await waiting).Status));
        cluster.Command("node", "--cluster", cluster.Folder, "--port", "0", "--role", "worker");
        var moved = await Mcmc.ResumeAsync(folder, new() { Cluster = cluster.Folder }, cancellation);

        var unmoved = await Mcmc.SampleAsync(Model.FromFile("wsn"), options, cancellation: cancellation);
        Assert.Equal((unmoved.DrawsSha256, unmoved.Evaluations), (moved.DrawsSha256, moved.Evaluations));

        var request = new ReweightRequest(folder, Model.FromFile("wsn")) { AlwaysEvaluates = true };
        var atOnce = new RunOptions { Output = Path.Combine(cluster.Scratch, "reweighted"), MaxTime = TimeSpan.FromTicks(1) };
        Assert.Equal("stopped", (await Mcmc.ReweightAsync(request, atOnce, cancellation)).Status);
        var there = await Mcmc.ResumeAsync(atOnce.Output, new() { Cluster = cluster.Folder }, cancellation);
        var here = await Mcmc.ReweightAsync(request, new(), cancellation);
        Assert.Equal(("complete", here.DrawsSha256, here.LogEvidence), (there.Status, there.DrawsSha256, there.LogEvidence));
    }
}
