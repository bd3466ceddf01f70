using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

public sealed class CompareTests : LaboratoryTest
{
    const string Gaussian = """
        public sealed class Gaussian : IScalarModel
        {
            public IReadOnlyList<Parameter> Parameters => [new("x")];
            public double LogDensity(ReadOnlySpan<double> p) =>
                Math.Abs(p[0]) > Edge ? throw new ArgumentException("=off the map") : -0.5 * p[0] * p[0];
            const double Edge = EDGE;
        }
        """;

    static readonly string[] Small =
        ["compare", "mixture", "--proposal", "gaussian:mean=0,sd=3", "--evaluations", "2000", "--tries", "5", "--seed", "3"];

    public static TheoryData<string> Experiments =>
        [.. Directory.GetFiles(Example("experiments"), "*.toml").Select(Path.GetFileName)];

    // A proposal equal to the target makes every state an independent draw, so each figure is known.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Independent_draws_get_the_scores_that_theory_gives(bool truth)
    {
        var model = Write("gaussian.cs", Gaussian.Replace("EDGE", "1e9"));
        var request = new ComparisonRequest(model) { Truths = truth ? _ => [new("x", 0, 1)] : null };
        var grid = Axes(
            "proposal=gaussian:mean=0,sd=1", "sampler=imh", "estimator=plain", "recycling=independent,shared",
            "chains=4", "evaluations=1000", "warmup=0", "replicates=800");
        var scores = (await Compare(request.With(grid))).Scores;
        Assert.Equal(3, scores.Length);
        var (alone, shared, baseline) = (scores[0], scores[1], scores[2]);
        Assert.All(scores, score =>
        {
            Assert.Equal(1000, score.Evaluations);
            Assert.Equal(0.001, score.Mse, 4 * score.MseError);
            Assert.Equal(0.001 * Math.Sqrt(2.0 / 800), score.MseError, 1.5e-5);
            Assert.Equal(1, score.EssPerEvaluation, 4 * score.EssPerEvaluationError);
            Assert.Equal(0.95, score.Coverage, 4 * Math.Sqrt(0.95 * 0.05 / 800));
        });
        Assert.Equal("is", baseline.Setting.Options.Sampler);
        Assert.Equal(1, alone.MoveRate, 1e-9);
        Assert.Equal(0, alone.Autocorrelation, 0.01);
        Assert.Equal(0, alone.ChainCorrelation, 0.06);
        Assert.Equal(1, shared.ChainCorrelation, 1e-9);
    }

    [Fact]
    public async Task A_replicate_is_the_run_that_its_options_give()
    {
        var request = new ComparisonRequest("mixture") { Truths = _ => [new("x[1]", 0, 1)] };
        var results = await Compare(request.With(Axes("proposal=walk:sd=2", "sampler=mtm", "iterations=300", "replicates=1")));
        var summary = await Mcmc.SampleAsync(Model.FromFile("mixture"), results.Spec.OptionsOf(0, 0), cancellation: Cancellation);
        Assert.Equal(Math.Pow((double)JsonNode.Parse(summary.ToJson())["parameters"]["x[1]"]["mean"], 2), results.Scores[0].Mse);
    }

    [Fact]
    public async Task Two_replicates_give_no_error_bar_and_their_folder_takes_no_run()
    {
        var output = (await Tool([.. Small, "--sampler", "imtm", "--replicates", "2", "--out", "c"])).Output;
        Assert.Contains("no error bars", output);
        Assert.DoesNotContain("±", output);
        Assert.Contains("already holds a comparison", (await Tool("run", "mixture", "--out", "c")).Errors);
    }

    [Fact]
    public async Task Invalid_combinations_are_listed_first_and_the_rest_give_a_table_a_csv_and_plots()
    {
        string[] grid = ["--sampler", "imtm,iensemble", "--recycling", "shared,shared-accept", "--chains", "2,4"];
        var (status, output, errors) = await Tool([.. Small, .. grid, "--replicates", "5", "--out", "c"]);
        Assert.Equal(0, status);
        Assert.StartsWith("These combinations cannot run", errors);
        Assert.Contains("iensemble, shared-accept, chains 4: iensemble has no test to share", errors);
        Assert.Contains("7 settings with seed 3: 35 runs and 70,000 evaluations", errors);
        Assert.Matches(@"\n7\s+is\s", output);
        Assert.Equal(8, File.ReadAllLines(PathOf("c/results.csv")).Length);
        Assert.Contains("importance sampling", File.ReadAllText(PathOf("c/report.html")));
        Assert.Equal(output, (await Tool("summary", "c")).Output);
        await Tool("report", "c", "--to", "again.html");
        Assert.Equal(File.ReadAllText(PathOf("c/report.html")), File.ReadAllText(PathOf("again.html")));
        Assert.Equal("svg", System.Xml.Linq.XDocument.Load(PathOf("c/mse-1.svg")).Root.Name.LocalName);
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task A_killed_comparison_resumes_to_the_same_results_on_any_threads()
    {
        string[] grid = [.. Small, "--sampler", "imtm,gms", "--replicates", "1500", "--json"];
        using (var first = Start([.. grid, "--out", "killed"]))
        {
            while (!first.HasExited && new FileInfo(PathOf("killed/replicates.jsonl")) is not { Exists: true, Length: > 20_000 })
                await Task.Delay(5, Cancellation);
            first.Kill();
            await first.WaitForExitAsync(Cancellation);
        }
        File.AppendAllText(PathOf("killed/replicates.jsonl"), """{"Setting":0,"Fir""");
        Assert.False(ComparisonResults.Read(PathOf("killed")).IsComplete);

        Assert.Contains("takes no --iterations", (await Tool("resume", "killed", "--iterations", "5")).Errors);
        var resumed = await Tool("resume", "killed", "--json", "--threads", "3");
        var whole = await Tool([.. grid, "--out", "whole", "--threads", "1"]);
        Assert.Equal("complete", (string)JsonNode.Parse(resumed.Output)["status"]);
        Assert.Equal(Untimed(whole.Output), Untimed(resumed.Output));

        var other = await Tool([.. Small, "--out", "whole"]);
        Assert.Equal(2, other.Status);
        Assert.Contains("holds a different comparison", other.Errors);

        static string[] Untimed(string json) => [.. json.Split('\n').Where(line => !line.Contains("ess_per_second"))];
    }

    // Another seed's proposal stands for one that an earlier build learned.
    [Fact]
    public async Task A_resumed_comparison_keeps_its_learned_proposal_or_warns_that_it_has_none()
    {
        var grid = Axes("sampler=is", "warmup_evaluations=3000", "evaluations=2048", "replicates=2");
        var own = await Made(1, "own");
        await Made(2, "other");
        var spec = ComparisonFolder.ReadSpec(PathOf("own"));
        using var worker = Model.FromFile("mixture").Load().NewWorker();
        Assert.Equal(Replicate.Run(spec.OptionsOf(0, 1), worker, Cancellation).Means, own.Results[0][1].Means);

        File.Copy(PathOf("other/proposals.json"), PathOf("own/proposals.json"), overwrite: true);
        KeepOneReplicate();
        var resumed = await Made(1, "own");
        var fromStored = Replicate.Run(spec.OptionsOf(0, 1), worker, Cancellation, resumed.ProposalFor(3000));
        Assert.Equal(fromStored.Means, resumed.Results[0][1].Means);
        Assert.NotEqual(own.Results[0][1].Means, resumed.Results[0][1].Means);

        File.Delete(PathOf("own/proposals.json"));
        KeepOneReplicate();
        Assert.Contains("a learned proposal that was not stored", (await Tool("compare", "own")).Errors);

        async Task<ComparisonState> Made(ulong seed, string name)
        {
            var comparison = Comparisons.Plan((Mixture with { Seed = seed }).With(grid), quick: false, PathOf(name));
            await Comparisons.Run(comparison, PathOf(name), new(Threads: 1), Cancellation);
            return ComparisonFolder.ReadState(PathOf(name));
        }

        void KeepOneReplicate()
        {
            var lines = PathOf("own/replicates.jsonl");
            File.WriteAllLines(lines, File.ReadAllLines(lines).Where(line => line.Contains("\"First\":0,")));
        }
    }

    // The figures are those that the build which stored it gave for the whole comparison. The fixture is never remade.
    [Fact]
    public async Task A_stopped_comparison_of_format_1_opens_and_resumes()
    {
        var folder = Directory.CreateDirectory(PathOf("stored")).FullName;
        foreach (var file in Directory.GetFiles(Path.Combine(Repository.Root, "tests/Laboratory.Tests/Fixtures/comparison-1")))
            File.Copy(file, Path.Combine(folder, Path.GetFileName(file)));
        Assert.Equal([2, 0], ComparisonResults.Read(folder).Scores.Select(score => score.Done));
        Assert.Equal(0, (await Tool("compare", "stored")).Status);
        var scores = ComparisonResults.Read(folder).Scores;
        Assert.Equal(0.009593580023189045, scores[0].Mse, 1e-15);
        Assert.Equal(0.017395400670324197, scores[1].Mse, 1e-15);
    }

    [Fact]
    public async Task Failed_replicates_are_counted_and_the_rest_are_kept()
    {
        var model = Write("edge.cs", Gaussian.Replace("EDGE", "3.5"));
        string[] grid = ["--proposal", "gaussian:mean=0,sd=1", "--sampler", "is", "--evaluations", "1024", "--replicates", "40"];
        var (status, output, _) = await Tool(["compare", model, .. grid, "--seed", "1", "--json", "--out", "c"]);
        var results = JsonNode.Parse(output);
        var setting = Assert.Single(results["settings"].AsArray());
        Assert.Equal((0, 40), (status, (int)setting["replicates"] + (int)setting["failed"]));
        Assert.InRange((int)setting["failed"], 1, 39);
        Assert.True((double)setting["mse"] > 0);
        var warning = (string)Assert.Single(results["warnings"].AsArray());
        Assert.StartsWith($"Setting 1 failed in {setting["failed"]} replicate", warning);
        Assert.Contains("=off the map", warning);
    }

    [Fact]
    public async Task A_huge_grid_states_its_cost_and_waits_for_a_yes()
    {
        var (status, _, errors) = await Tool("compare", "mixture", "--evaluations", "1e9", "--replicates", "1000", "--out", "c");
        Assert.Equal(2, status);
        Assert.Contains("5,000,000,000,000 evaluations", errors);
        Assert.Contains("--yes", errors);
        Assert.False(Directory.Exists(PathOf("c")));
    }

    [Theory]
    [InlineData("[[grid]]\ntires = 3", "Did you mean")]
    [InlineData("[[grid]]\nseed = 3", "must come before the first table")]
    [InlineData("tries = [1.5]", "whole numbers")]
    [InlineData("tries = [true]", "a text or a number")]
    [InlineData("tries = []", "no values for tries")]
    [InlineData("replicates = 0", "at least one replicate")]
    [InlineData("replicates = 1e7", "the limit is")]
    [InlineData("evaluations = 10\niterations = 10", "not both")]
    [InlineData("sampler = \"pmh\"", "No combination in the grid can run")]
    [InlineData("sampler = \"imtm\"\nevaluations = 10", "The budget is under")]
    [InlineData("score = \"medians\"", "means-and-variances")]
    [InlineData("[truth]\ny = 1", "'y', which the model does not")]
    [InlineData("[truth]\nx = [1, 2]", "as one value or as 1")]
    [InlineData("[truth]\nx = { sd = 1 }", "needs a mean")]
    [InlineData("[truth]\nx = nan", "finite mean")]
    [InlineData("truth = \"grid.toml\"", "must be JSON")]
    [InlineData("truth = \"absent.json\"", "does not exist")]
    [InlineData("[set]\nD = \"ten\"", "must be a number")]
    public void A_fault_in_the_file_is_named(string text, string message)
    {
        var file = Write("grid.toml", "model = \"mixture\"\n" + text);
        var plan = () => Comparisons.Plan(ComparisonRequest.Of(file), quick: false, PathOf("c"));
        Assert.Contains(message, Assert.Throws<InputException>(plan).Message);
    }

    [Fact]
    public async Task A_runs_summary_serves_as_the_truth()
    {
        var summary = await Mcmc.SampleAsync(Model.FromFile("mixture"), new() { Seed = 1 }, cancellation: Cancellation);
        var truth = Assert.Single(TruthFile.Read(Write("truth.json", summary.ToJson()), ["x[1]"]));
        new KnownPosterior([new("x[1]", MixtureMean, MixtureSd)]).AssertFoundBy(summary);
        Assert.Equal(summary["x[1]"].Mean, truth.Mean);
        Assert.Equal(summary["x[1]"].Sd, truth.Sd);
    }

    [Theory]
    [MemberData(nameof(Experiments))]
    public void Each_experiment_has_a_full_and_a_smaller_quick_size(string file)
    {
        var request = ComparisonRequest.Of(Example("experiments/" + file));
        var full = Comparisons.Plan(request, quick: false, PathOf("c"));
        var quick = Comparisons.Plan(request, quick: true, PathOf("c"));
        Assert.Empty(full.Invalid);
        Assert.InRange(quick.Evaluations, 1, full.Evaluations / 10);
        Assert.All(quick.Spec.Settings, setting =>
        {
            var baseline = quick.Spec.Settings[setting.Baseline];
            Assert.Equal("is", baseline.Options.Sampler);
            Assert.Equal(setting.Evaluations, baseline.Evaluations);
        });
    }

    [Fact]
    public async Task A_users_strategy_runs_from_its_file_and_passes_the_check()
    {
        var strategy = Example("rotation.cs");
        var run = await Tool("run", "mixture", "--sampler", "imtm", "--recycling", strategy, "--seed", "1", "--json");
        var x = JsonNode.Parse(run.Output)["parameters"]["x[1]"];
        Assert.Equal(MixtureMean, (double)x["mean"], 4 * (double)x["mcse_mean"]);

        var comparison = await Tool([.. Small, "--sampler", "imtm", "--recycling", $"block,{strategy}", "--replicates", "3"]);
        Assert.Matches(@"\n2\s+imtm\s+rotation.cs\s", comparison.Output);

        var check = await Tool("check-strategy", strategy);
        Assert.Equal(0, check.Status);
        Assert.Equal(6, check.Output.Split('\n').Count(line => line.Contains(" passes ")));
    }

    [Fact]
    public async Task Set_designs_are_a_dimension_of_a_comparison()
    {
        var sets = $"random,sobol,{Example("antithetic.cs")},{Example("latin_hypercube.cs")}";
        var comparison = await Tool([.. Small, "--sampler", "imtm,imtm2", "--sets", sets, "--replicates", "3"]);
        Assert.Equal(0, comparison.Status);
        foreach (var name in (string[])["random", "sobol", "antithetic.cs", "latin_hypercube.cs"])
            Assert.Matches($@"imtm2\s+{name}\s", comparison.Output);
        Assert.DoesNotMatch(@"imtm\s+sobol\s", comparison.Output);
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("antithetic.cs", "1 - points[i - 1, d]", "points[i - 1, d] * points[i - 1, d]")]
    [InlineData("latin_hypercube.cs", "(i + uniform())", "(i + 0.5)")]
    public async Task The_check_passes_a_set_design_and_fails_it_when_its_points_are_not_uniform(
        string name, string right, string wrong)
    {
        Assert.Equal(0, (await Tool("check-strategy", Example(name))).Status);

        var check = await Tool("check-strategy", Write("bent.cs", File.ReadAllText(Example(name)).Replace(right, wrong)));
        Assert.Equal(1, check.Status);
        Assert.Contains("FAILS", check.Output);
    }

    [Fact]
    public async Task The_check_fails_a_strategy_that_offers_a_set_twice()
    {
        var stale = File.ReadAllText(Example("rotation.cs")).Replace("(chain + step) % chains", "chain");
        var check = await Tool("check-strategy", Write("stale.cs", stale), "--group-size", "5");
        Assert.Equal(1, check.Status);
        Assert.Contains("FAILS", check.Output);
    }
}
