using System.Text.Json.Nodes;
using ActorMcmc.Models;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli.Tests;

/// <summary>What a run shows of itself before its warm-up has ended.</summary>
public sealed class ProvisionalTests : Sandbox
{
    static readonly WarmUpStatus Midway = new("fitting", -12.5, [1.5, 2.5], 3000, [1.25, 2.75], [0.5, 0.25]);

    [Fact]
    [Trait("Category", "Full")]
    public void A_run_shows_its_best_point_while_it_warms_up_and_after_a_stop()
    {
        var run = Start("run troubled.cs --seed 1 --threads 1 --json --out run", "TROUBLE=crawls");

        run.Until(() => run.Error.Contains("best log density")).Signal(Child.Terminate).Ends(Exit.Interrupted);

        Assert.Matches(@"(?m)^warm-up \(.+\), best log density -?\d\S*, [\d.k]+ done", run.Error);
        var provisional = run.Json["provisional"];
        var x = (double)provisional["best_point"]["x"];
        var y = (double)provisional["best_point"]["y"];
        Assert.Equal(-0.5 * (x * x + y * y), (double)provisional["best_log_density"]);
        Assert.Empty(run.Json["parameters"].AsObject());
    }

    [Fact]
    public void Progress_has_the_stage_the_best_log_density_and_what_is_left()
    {
        var meter = new ProgressMeter(opening: null);

        meter.Report(new(false, 0, 0, 0, TimeSpan.Zero) { WarmUp = WarmUpStatus.Starting });
        Assert.Equal((null, "warm-up (starting), 0 done"), meter.Read());
        meter.Report(new(false, 0, 0, 1000, TimeSpan.FromSeconds(10)) { WarmUp = Midway });

        const string Words = "warm-up (fitting), best log density -12.5, 1k done, 100 evaluations/s, at most 3k (30 s) left";
        Assert.Equal((0.25, Words), meter.Read());
    }

    [Fact]
    public async Task Provisional_figures_are_marked_and_kept_apart_and_names_stay_text()
    {
        var summary = Store(Midway, ["<script>", "b\e[2J"]);

        var json = JsonNode.Parse(summary.ToJson());
        var expected = JsonNode.Parse("""
            {
              "stage": "fitting", "evaluations_left": 3000, "best_log_density": -12.5,
              "best_point": { "<script>": 1.5, "b\u001b[2J": 2.5 },
              "means": { "<script>": 1.25, "b\u001b[2J": 2.75 },
              "sds": { "<script>": 0.5, "b\u001b[2J": 0.25 }
            }
            """);
        Assert.True(JsonNode.DeepEquals(expected, json["provisional"]), summary.ToJson());
        Assert.Empty(json["parameters"].AsObject());
        Assert.Contains("fitting, with at most 3,000 evaluations left. The best log density so far is -12.5.", $"{summary}");
        Assert.Matches(@"provisional mean +provisional sd\n<script> +1.5 +1.25 +0.50\nb\\u001b\[2J ", $"{summary}");

        Results.Report(At("run"), At("run.html"));
        var watch = Start("watch run");
        watch.Until(() => watch.Output.EndsWith('\n'));
        using var browser = new HttpClient(new HttpClientHandler { UseProxy = false });
        var watched = await browser.GetStringAsync(new Uri(watch.Output.Trim() + "body"), Cancellation);
        Assert.All([File.ReadAllText(At("run.html")), watched], page =>
        {
            Assert.Contains($"<h2>Provisional estimates</h2><p class=\"guide\">{Provisional.Caution}", page);
            Assert.Contains("&lt;script&gt;</td><td>1.5</td><td>1.25</td>", page);
            Assert.DoesNotContain("<script>", page);
        });
    }

    [Fact]
    public void A_parameter_that_is_held_fixed_takes_no_other_parameters_figures()
    {
        var model = ModelSource.Read("nile", null, ModelSource.ParseSets(["sigma_obs=120"]));

        var summary = Store(new("fitting", -640, [38], null, null, null), ["sigma_obs", "sigma_level"], model);

        Assert.Equal([new("sigma_level", 38, double.NaN, double.NaN)], summary.Provisional.Parameters);
    }

    [Fact]
    public void A_warm_up_that_has_found_nothing_says_so()
    {
        var summary = Store(WarmUpStatus.Starting, ["a"]);

        Assert.Contains("No point has had a finite log density yet.", summary.ToString());
        Assert.Null(JsonNode.Parse(summary.ToJson())["provisional"]["best_log_density"]);
    }

    [Fact]
    public void A_run_with_draws_has_nothing_provisional()
    {
        var summary = Sample("run", Normals("a"), new() { Seed = 1, WarmupEvaluations = 3000, Iterations = 10 });

        Assert.True(JsonNode.Parse(summary.ToJson()).AsObject().TryGetPropertyValue("provisional", out var value));
        Assert.Null(value);
        Assert.DoesNotContain("rovisional", summary.ToString());
    }

    Summary Store(WarmUpStatus status, string[] names, ModelSource model = null)
    {
        var options = new SamplerOptions { Seed = 1 };
        var checkpoint = new Checkpoint(options, names, new(1000), 1000, [], null, null, Ending.None) { WarmUp = status };
        var folder = new RunFolder(Directory.CreateDirectory(At("run")).FullName);
        var spec = new Messages.RunSpec(options, "model", model?.Hash, null, null, null);
        using (var store = SqliteStore.ForWriting(folder.StoreFile, create: true))
            store.Runs.Add(RunFolder.LocalRun, spec, model?.ToBytes(), checkpoint);
        return Peek("run");
    }
}
