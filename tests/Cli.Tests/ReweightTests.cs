namespace ActorMcmc.Cli.Tests;

/// <summary>The reweight command, from files to reports.</summary>
public sealed class ReweightTests : Sandbox
{
    const string Level = """
        public sealed class Level(Data data) : IScalarModel
        {
            readonly double[] y = data.Vector("y");
            readonly int milliseconds = data.Whole("milliseconds", 0);

            public IReadOnlyList<Parameter> Parameters => [new("mu") { Prior = "normal(0, 1)" }];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (milliseconds > 0)
                    System.Threading.Thread.Sleep(milliseconds);
                var total = 0.0;
                foreach (var each in y)
                    total -= 0.5 * (each - p[0]) * (each - p[0]);
                return total;
            }
        }
        """;

    const string Program = """
        import json, sys
        for line in sys.stdin:
            points = json.loads(line)["points"]
            with open(sys.argv[1], "a") as log:
                print(len(points), file=log)
            print(json.dumps({"log_density": [-0.5 * (p[0] - 1) ** 2 for p in points]}), flush=True)
        """;

    public ReweightTests()
    {
        File.WriteAllText(At("level.cs"), Level);
        File.WriteAllText(At("few.csv"), "y\n1\n2\n0.5\n");
        File.WriteAllText(At("more.csv"), "y\n1\n2\n0.5\n1.5\n1\n");
        File.WriteAllText(At("far.csv"), "y\n4\n5\n4.5\n");
    }

    [Theory]
    [InlineData("normal(0, 1)", "more.csv", true)]
    [InlineData("normal(0.5, 2)", "few.csv", false)]
    [Trait("Category", "Full")]
    public void It_agrees_with_a_direct_run_and_leaves_the_first_as_it_was(string prior, string data, bool evaluates)
    {
        File.WriteAllText(At("new.cs"), Level.Replace("normal(0, 1)", prior));
        var first = Sample("first", Model.FromFile(At("level.cs"), At("few.csv")), new() { Seed = 1 });
        var direct = Sample("direct", Model.FromFile(At("new.cs"), At(data)), new() { Seed = 2 });
        var stored = File.ReadAllBytes(At("first/run.db"));

        var printed = Run($"reweight first --model new.cs --data {data} --out second --json").Json;

        var found = Peek("second");
        Assert.Empty(found.Warnings);
        Assert.Equal(evaluates, (long)printed["evaluations"] > 0);
        Near((direct["mu"].Mean, direct["mu"].McseMean), (found["mu"].Mean, found["mu"].McseMean));
        Near((direct["mu"].Sd, direct["mu"].McseSd), (found["mu"].Sd, found["mu"].McseSd));
        Near((direct.LogEvidence, direct.LogEvidenceError), (found.LogEvidence, found.LogEvidenceError));
        Assert.Equal(found.LogEvidence - first.LogEvidence, (double)printed["log_bayes_factor"]["value"], 1e-12);
        Assert.Equal(stored, File.ReadAllBytes(At("first/run.db")));

        static void Near((double Value, double Error) expected, (double Value, double Error) actual) => Assert.InRange(
            Math.Abs(actual.Value - expected.Value), 0, KnownPosterior.MaxErrors * double.Hypot(expected.Error, actual.Error));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_runs_folder_stands_for_its_model_and_data()
    {
        var first = Sample("first", Model.FromFile(At("level.cs"), At("few.csv")), new() { Seed = 1 });
        File.Delete(At("level.cs"));

        Assert.Equal(first.DrawsSha256, Run("run first --seed 1 --json").Hash);
        Assert.Contains("leave out --data and --set", Refusal("run first --data far.csv"));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_posterior_five_sds_away_warns_and_the_command_that_it_prints_serves()
    {
        Sample("first", Model.FromFile(At("level.cs"), At("few.csv")), new() { Seed = 1 });

        Run("reweight first --model level.cs --data far.csv --out second");

        var warning = Assert.Single(Peek("second").Warnings);
        Assert.Contains("out of the first run's reach", warning);
        var command = warning[(warning.IndexOf("actormcmc ", StringComparison.Ordinal) + "actormcmc ".Length)..];
        Assert.Equal("run level.cs --data far.csv --proposal-from first", command);
        Run($"{command} --seed 1 --out direct");
        new KnownPosterior([new("mu", Mean: 13.5 / 4, Sd: 0.5)]).AssertFoundBy(Peek("direct"));
    }

    [Fact, Trait("Category", "Full")]
    public void A_killed_reweighting_resumes_to_the_same_figures_and_serves_every_reader()
    {
        const string Job = "reweight first --model level.cs --data more.csv --json";
        Run("run level.cs --data few.csv --model-cost costly --seed 1 --out first");
        var whole = Run($"{Job} --out whole");

        var killed = Start($"{Job} --set milliseconds=10 --threads 2 --out killed");
        killed.Until(() => Peek("killed") is { Evaluations: > 0 }).Signal(Child.Kill).Ends(128 + Child.Kill);
        Assert.Contains("no figures until every point is evaluated", Run("summary killed").Output);
        var resumed = Run("resume killed --threads 64 --json");

        Assert.Equal(whole.Hash, resumed.Hash);
        Assert.Equal((long)whole.Json["evaluations"], (long)resumed.Json["evaluations"]);
        Assert.Equal(whole.Json["parameters"].ToJsonString(), resumed.Json["parameters"].ToJsonString());
        Run("export killed --to draws.csv");
        Run("export killed --weighted --to weighted.csv");
        Run("export killed --format netcdf --to draws.nc");
        Run("report killed --to page.html");
        Assert.Equal(".chain,.iteration,.log_weight,mu", File.ReadLines(At("weighted.csv")).First());
        Assert.Contains("Log Bayes factor", File.ReadAllText(At("page.html")));
    }

    [Fact, Trait("Category", "Full")]
    public void A_program_is_only_tried_at_three_points_for_a_new_declared_prior()
    {
        File.WriteAllText(At("model.py"), Program);
        WriteSettings("first.toml", "normal(0, 1)");
        WriteSettings("wider.toml", "normal(0, 2)");
        Run("run first.toml --seed 1 --out first");
        File.Delete(At("calls.log"));

        Run("reweight first --model wider.toml --out second");

        Assert.Equal(3, File.ReadLines(At("calls.log")).Sum(int.Parse));
        new KnownPosterior([new("mu", Mean: 0.8, Sd: Math.Sqrt(0.8))]).AssertFoundBy(Peek("second"));

        void WriteSettings(string name, string prior) => File.WriteAllText(At(name), $"""
            command = ["python3", "model.py", "{At("calls.log")}"]
            files = ["model.py"]

            [[parameter]]
            name = "mu"
            prior = "{prior}"
            """);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void Other_names_and_the_first_runs_own_folder_are_refused_and_leave_nothing()
    {
        File.WriteAllText(At("renamed.cs"), Level.Replace("\"mu\"", "\"level\""));
        Sample("first", Model.FromFile(At("level.cs"), At("few.csv")), new() { Seed = 1 });

        Assert.Contains("new model has 'level'", Refusal("reweight first --model renamed.cs --data few.csv --out second"));
        Assert.Contains("never changed", Refusal("reweight first --model level.cs --data more.csv --out first"));
        Assert.False(Directory.Exists(At("second")));
    }
}
