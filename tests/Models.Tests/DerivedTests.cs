namespace ActorMcmc.Models.Tests;

public sealed class DerivedTests : Scratch
{
    const string Parameters = "\n[[parameter]]\nname = 'a'\nprior = 'normal(0, 1)'\n[[parameter]]\nname = 'b'\nlower = 0";

    [Theory]
    [InlineData("auto", "cheap")]
    [InlineData("imtm", "cheap", "shared")]
    [InlineData("imtm", "costly", "block")]
    [InlineData("gms", "cheap")]
    [InlineData("amis", "cheap")]
    [InlineData("mh", "costly")]
    [InlineData("mala", "cheap")]
    [InlineData("mtm", "cheap")]
    [InlineData("ensemble", "cheap")]
    [InlineData("drm", "cheap")]
    public async Task Derived_values_come_with_their_draws_at_no_cost(string sampler, string cost, string recycling = null)
    {
        var counts = Path.Combine(Folder, "counts");
        var toml = Program("[[a + b, a > 0] for a, b in points]", $"print(len(points), file=open(r'{counts}', 'a'))");
        var isWalk = sampler is "mh" or "mala" or "mtm" or "ensemble" or "drm";
        var options = new SamplerOptions
        {
            Seed = 1,
            Sampler = sampler,
            ModelCost = cost,
            Recycling = recycling,
            Proposal = sampler == "auto" ? null : isWalk ? "walk:sd=1" : "student:mean=0;1,sd=1",
            WarmupEvaluations = sampler == "auto" ? 2000 : null,
            Chains = 4,
            Warmup = 4,
            Iterations = 40,
        };
        var oneThread = new RunOptions { Threads = 1 };
        var summary = await Mcmc.SampleAsync(Model.FromFile(toml), options, oneThread, TestContext.Current.CancellationToken);

        double[] All(string name) => [.. summary.Draws(name).SelectMany(chain => chain)];
        Assert.True(All("a").Distinct().Count() > 20);
        Assert.Equal(All("a").Zip(All("b"), (a, b) => a + b), All("sum"));
        Assert.Equal(All("a").Select(a => a > 0 ? 1.0 : 0), All("positive"));
        Assert.InRange(summary["sum"].Mean - summary["a"].Mean - summary["b"].Mean, -1e-12, 1e-12);
        Assert.InRange(File.ReadLines(counts).Sum(long.Parse), 1, summary.Evaluations);
    }

    [Theory]
    [InlineData("None", "It has no \"derived\" for the point (a = 1, b = 2)")]
    [InlineData("[[1, 2, 3]]", "a \"derived\" row of length 3 for the point (a = 1, b = 2)")]
    [InlineData("[[1, [2]]]", "not a number for the point (a = 1, b = 2)")]
    [InlineData("[[1], [2]]", "has 2 rows for 1 points, of which the first is (a = 1, b = 2)")]
    public void An_answer_of_the_wrong_shape_names_the_point(string derived, string cause)
    {
        var message = Assert.Throws<RunException>(() => Evaluate(Load(Program(derived)), [1, 2])).Message;
        AssertSays(message, cause, "a row of length 2: sum");
    }

    [Fact]
    public void A_rejected_point_needs_no_derived_values() =>
        Assert.Equal([double.NegativeInfinity], Evaluate(Load(Program("[None]")), [1, 200]));

    [Fact]
    public async Task A_servers_further_outputs_are_its_derived_values()
    {
        using var server = new LoopbackServer { Instead = (a, _) => (200, Invariant($$"""{"output": [[0], [{{2 * a}}, 7]]}""")) };
        var settings = $"umbridge = '{server.Address}'\nname = 'posterior'\nderived = ['twice', 'seven']";
        var toml = Write("model.toml", settings + Parameters);
        Assert.Contains("It must give 3 numbers", Refusal(() => Evaluate(Load(toml), [0, 1])));

        server.Facts["/OutputSizes"] = """{"outputSizes": [1, 2]}""";
        var summary = await ShortRun(Model.FromFile(toml));
        Assert.Equal(summary.Draws("a")[0].Select(a => 2 * a), summary.Draws("twice")[0]);
        Assert.Equal(7, summary["seven"].Mean);
    }

    [Theory]
    [InlineData("kind = 'periodc'", "('w'): There is no kind 'periodc'. Did you mean 'periodic'?")]
    [InlineData("kind = 'simplex'", "('w'): an ordered vector or a simplex needs a size")]
    [InlineData("kind = 'simplex'\nsize = 3\nupper = 2", "'w' is a simplex, so its bounds")]
    [InlineData("kind = 'simplex'\nsize = 3\nstart = [0.5, 0.5]", "('w'): 'start' has 2 numbers, and needs 3")]
    [InlineData("kind = 'ordered'\nsize = 2\nstart = 1", "'w' must increase")]
    [InlineData("kind = 'periodic'", "'w' is periodic, so it needs")]
    [InlineData("prior = 3", "('w'): 'prior' must be text")]
    [InlineData("prior = 'gamma(1)'", "The prior of 'w' is")]
    [InlineData("derived = ['x']", "'derived' must come before the first table")]
    public void A_bad_declaration_names_its_parameter(string lines, string message)
    {
        var toml = Write("model.toml", $"command = 'none'\n[[parameter]]\nname = 'w'\n{lines}");
        Assert.Contains(message, Refusal(() => Load(toml)));
    }

    // The density is an exponential in b, up to 100.
    string Program(string derived, string onRequest = "pass")
    {
        Write("model.py", $$"""
            import json, math, sys
            for line in sys.stdin:
                points = json.loads(line)["points"]
                {{onRequest}}
                logs = [-b if b < 100 else -math.inf for a, b in points]
                print(json.dumps({"derived": {{derived}}, "log_density": logs}), flush=True)
            """);
        const string Settings = "command = ['python3', 'model.py']\nfiles = 'model.py'\nderived = ['sum', 'positive']";
        return Write("model.toml", Settings + Parameters);
    }
}
