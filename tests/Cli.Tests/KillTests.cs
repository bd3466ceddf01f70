namespace ActorMcmc.Cli.Tests;

/// <summary>kill -9 at random moments loses no run and changes no draw.</summary>
public sealed class KillTests : Sandbox
{
    const string Job = "run troubled.cs --sampler imtm --recycling shared --thin 1 --iterations 20000 --seed 7";

    [Fact, Trait("Category", "Full")]
    public void A_run_killed_in_warm_up_and_in_sampling_ends_with_the_same_draws() => KillAndResume(times: 2);

    [Fact]
    [Trait("Category", "Full")]
    public void So_does_one_killed_many_times() => KillAndResume(times: 5);

    // Kills land at any point of starting up, making the store, sampling, committing and closing.
    [Fact]
    [Trait("Category", "Full")]
    public void A_run_killed_at_any_moment_of_its_life_can_be_resumed_or_begun_again()
    {
        const string Quick = "run mixture --sampler imtm --thin 1 --iterations 5000 --seed 7 --json --out";
        var clock = System.Diagnostics.Stopwatch.StartNew();
        var whole = Start($"{Quick} whole").Ends().Hash;
        var life = clock.Elapsed;
        for (var i = 0; i < 8; i++)
        {
            var victim = Start($"{Quick} run{i}");
            Thread.Sleep(life * (i + Random.Shared.NextDouble()) / 8);
            victim.Stop();

            Assert.Equal(whole, Run(Peek($"run{i}") is null ? $"{Quick} run{i}" : $"resume run{i} --json").Hash);
        }
    }

    void KillAndResume(int times)
    {
        var whole = Run($"{Job} --json").Hash;

        KillWhen(Start($"{Job} --threads 1 --out run", "TROUBLE=slow"), now => now.Evaluations > 0);
        Assert.Null(Peek("run").Estimator);
        for (var i = 1; i < times; i++)
            KillWhen(Start("resume run --threads 1", "TROUBLE=slow"), now => now.Status == "running");

        // A slow warm-up would take minutes, so the first iterations are made at full speed.
        Run($"resume run --iterations {Peek("run").Iterations + 10}");
        for (var i = 0; i < times; i++)
        {
            var before = Peek("run").Iterations;
            KillWhen(Start($"resume run --iterations 20000 --threads {i + 1}", "TROUBLE=slow"), now => now.Iterations > before);
        }

        File.Delete(At("troubled.cs"));
        Assert.Equal(whole, Run("resume run --json").Hash);
    }

    void KillWhen(Child run, Func<Summary, bool> condition)
    {
        run.Until(() => Peek("run") is { } now && condition(now));
        Thread.Sleep(Random.Shared.Next(500));
        run.Signal(Child.Kill).Ends(128 + Child.Kill);
        Assert.Equal("stopped", Peek("run").Status);
    }
}
