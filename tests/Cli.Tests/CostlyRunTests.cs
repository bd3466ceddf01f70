using System.Globalization;

namespace ActorMcmc.Cli.Tests;

/// <summary>A costly run of Inputs/sleepy.cs, whose sleep changes no value and so must change no draw.</summary>
[Trait("Category", "Full")]
public sealed class CostlyRunTests : Sandbox
{
    const string Job = "run sleepy.cs --model-cost costly --seed 1 --json";

    // At 200 evaluations a second, each round of the warm-up outlasts a checkpoint's interval.
    const string Slowly = "--set milliseconds=20 --threads 4";

    // No check stands behind provisional figures, but these are of use, and the origin or unit sds would not pass.
    const double MaxProvisionalMissInSds = 0.5;

    static readonly KnownPosterior Exact = new(
        [new("scale", 5, Math.Sqrt(5)), .. Enumerable.Range(1, 6).Select(i => new KnownQuantity(Invariant($"x[{i}]"), i, 1))],
        LogEvidence: Math.Log(24) + 3 * Math.Log(Math.Tau) + 2.5 * Math.Log(1 - 0.7 * 0.7));

    public CostlyRunTests() => File.Copy(Input("sleepy.cs"), At("sleepy.cs"));

    [Fact]
    public void Threads_sleep_and_vector_width_change_no_draw_and_no_figure()
    {
        var alone = Figures(Run($"{Job} --threads 1"));

        Assert.Equal(alone, Figures(Run($"{Job} --threads 64 --set milliseconds=5")));
        Assert.Equal(alone, Figures(Run($"{Job} --threads 2", "DOTNET_PreferredVectorBitWidth=128")));
    }

    [Fact]
    public void A_run_killed_twice_in_warm_up_ends_with_the_same_draws()
    {
        KillInWarmUp(Start($"{Job} {Slowly} --out run"), now => now.Evaluations > 0);
        KillInWarmUp(Start("resume run --threads 4"), now => now.Checkpoint.WarmUp?.Means is not null);

        Assert.Equal(Figures(Run($"{Job} --threads 1")), Figures(Run("resume run --threads 64 --json")));
    }

    [Fact]
    public void A_stop_in_warm_up_gives_provisional_estimates_near_the_posterior()
    {
        var run = Start($"{Job} {Slowly} --out run");

        run.Until(() => Peek("run")?.Checkpoint.WarmUp?.Stage == "refining the surrogate");
        run.Signal(Child.Interrupt).Ends(Exit.Interrupted);

        Assert.Empty(run.Json["parameters"].AsObject());
        var provisional = run.Json["provisional"];
        foreach (var known in Exact.Quantities)
        {
            var maxMiss = MaxProvisionalMissInSds * known.Sd;
            Assert.Equal(known.Mean, (double)provisional["means"][known.Name], maxMiss);
            Assert.Equal(known.Sd, (double)provisional["sds"][known.Name], maxMiss);
        }
        Assert.Contains("provisional mean", Run("summary run").Output);
        Run("report run --to run.html");
        Assert.Contains("<h2>Provisional estimates</h2>", File.ReadAllText(At("run.html")));
    }

    [Fact]
    public void A_finished_run_is_right_and_gives_its_weighted_draws_and_a_report()
    {
        Run($"{Job} --out run");
        Run("export run --weighted --to weighted.csv");
        Run("report run --to run.html");

        var summary = Peek("run");
        Exact.AssertFoundBy(summary);

        var lines = File.ReadAllLines(At("weighted.csv"));
        Assert.Equal([".chain", ".iteration", ".log_weight", .. Exact.Quantities.Select(q => q.Name)], lines[0].Split(','));
        var rows = Array.ConvertAll(lines[1..], Numbers);
        Assert.Equal(summary.LogEvidence, Math.Log(rows.Average(Weight)), 1e-9);
        foreach (var (index, known) in Exact.Quantities.Index())
        {
            var mean = rows.Sum(row => Weight(row) * row[3 + index]) / rows.Sum(Weight);
            Assert.Equal(known.Mean, mean, KnownPosterior.MaxErrors * summary[known.Name].McseMean);
        }

        var page = File.ReadAllText(At("run.html"));
        Assert.Contains("--model-cost costly", page);
        Assert.Contains("<svg", page);
        Assert.DoesNotContain("Provisional estimates", page);
        Assert.All(Exact.Quantities, known => Assert.Contains(known.Name, page));

        static double[] Numbers(string line) =>
            Array.ConvertAll(line.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture));

        static double Weight(double[] row) => Math.Exp(row[2]);
    }

    static string Figures(Transcript run) => $"{run.Hash} {run.Json["parameters"]} {run.Json["log_evidence"]}";

    void KillInWarmUp(Child run, Func<Summary, bool> condition)
    {
        run.Until(() => Peek("run") is { Status: "running" } now && condition(now));
        run.Signal(Child.Kill).Ends(128 + Child.Kill);
        Assert.Null(Peek("run").Checkpoint.Plan);
    }
}
