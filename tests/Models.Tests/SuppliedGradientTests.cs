using System.Text.Json;

namespace ActorMcmc.Models.Tests;

/// <summary>The density throughout is -a^2 / 2 - 3 b, up to b = 100, with the derived value a + b.</summary>
public sealed class SuppliedGradientTests : Scratch
{
    const string Declarations =
        "gradient = true\nderived = ['sum']\n[[parameter]]\nname = 'a'\n[[parameter]]\nname = 'b'\nlower = 0";

    const string RightRows = "[[-a, -3] if b < 100 else None for a, b in points]";
    const double NaN = double.NaN, Rejected = double.NegativeInfinity;

    [Theory]
    [InlineData(RightRows)]
    [InlineData(RightRows + " if request.get('gradient') else 'unwanted'")]
    public void A_programs_gradient_comes_before_its_derived_values(string rows) => AssertAnswers(Load(Program(rows)));

    [Fact]
    public void A_server_is_asked_for_the_gradient_by_each_input()
    {
        using var server = Server();
        AssertAnswers(Load(Toml(server)));
        var asked = server.Requests.Where(request => request.Contains("inWrt")).ToList();
        Assert.All(asked, request => AssertSays(request, "\"outWrt\":0", "\"sens\":[1.0,0.0]", "\"name\":\"posterior\""));
        Assert.DoesNotContain(asked, request => request.Contains("200.0"));
    }

    [Fact]
    public async Task Langevin_steps_take_one_evaluation_and_keep_their_derived_values()
    {
        var options = new SamplerOptions
        {
            Seed = 1,
            Sampler = "mala",
            Proposal = "langevin:sd=0.4",
            Chains = 4,
            Warmup = 0,
            Iterations = 100,
        };
        var model = Model.FromFile(Program(RightRows));
        var summary = await Mcmc.SampleAsync(model, options, new() { Threads = 1 }, TestContext.Current.CancellationToken);
        Assert.InRange(summary.Evaluations - summary.WarmupEvaluations, 400, 404);
        Assert.True(summary.MoveRate > 0.2);
        Assert.Equal(summary.Draws("a")[0].Zip(summary.Draws("b")[0], (a, b) => a + b), summary.Draws("sum")[0]);
    }

    [Theory]
    [InlineData("None", "It has no \"gradient\" for the point (a = 1, b = 2)")]
    [InlineData("[[1, 2, 3]]", "a \"gradient\" row of length 3 for the point (a = 1, b = 2)")]
    [InlineData("[[1, 'x']]", "a gradient value that is not a number for the point (a = 1, b = 2)")]
    [InlineData("[1, 2]", "Its \"gradient\" has 2 rows for 1 points")]
    public void A_programs_malformed_gradient_names_the_point(string rows, string cause)
    {
        var message = Assert.Throws<RunException>(() => Answers(Load(Program(rows)), new(Gradient: true), [1, 2])).Message;
        AssertSays(message, cause, "a row of length 2: a, b.");
    }

    [Fact]
    public void A_server_without_a_sound_gradient_is_reported()
    {
        using var server = Server();
        server.Gradient = _ => """{"output": [1, 2]}""";
        var message = Assert.Throws<RunException>(() => Answers(Load(Toml(server)), new(Gradient: true), [1, 2])).Message;
        AssertSays(message, "(a = 1, b = 2)", "/Gradient answered", "one list of length 1, the gradient by input 0");

        server.Facts["/ModelInfo"] = """{"support": {"Evaluate": true, "Gradient": false}}""";
        Assert.Contains("does not support Gradient", Refusal(() => Evaluate(Load(Toml(server)), [1, 2])));
    }

    [Fact]
    public void Check_finds_a_wrong_gradient()
    {
        var source = ModelSource.Read(Program("[[-a, 3] for a, b in points]"), null);
        var check = new ModelCheck(source, Log.Enqueue, TestContext.Current.CancellationToken);
        Assert.False(check.GradientAgrees);
        Assert.Contains("'b'", Assert.Single(check.Problems));
    }

    // The second point is out of bounds, and the model rejects the third.
    static void AssertAnswers(LoadedModel model)
    {
        double[][] points = [[1, 2], [1, -1], [1, 200], [4, 2]];
        var both = Answers(model, new(Gradient: true) { Derived = true }, points);
        Assert.Equal([-6.5, -1, -3, 3], both[0]);
        Assert.Equal([Rejected, NaN, NaN, NaN], both[1]);
        Assert.Equal([Rejected, NaN, NaN], both[2][..3]);
        Assert.Equal([-14, -4, -3, 6], both[3]);
        Assert.Equal([-14, 6], Answers(model, new() { Derived = true }, points)[3]);
    }

    // The first output holds the log density and the derived value.
    static LoopbackServer Server()
    {
        var server = new LoopbackServer();
        static double[][] Input(JsonElement request) => request.GetProperty("input").Deserialize<double[][]>();
        server.Facts["/ModelInfo"] = """{"support": {"Evaluate": true, "Gradient": true}}""";
        server.Facts["/OutputSizes"] = """{"outputSizes": [2]}""";
        server.Instead = (a, _) =>
        {
            var b = Input(JsonSerializer.Deserialize<JsonElement>(server.Requests.Last()))[1][0];
            return (200, Invariant($$"""{"output": [[{{(b < 100 ? -a * a / 2 - 3 * b : Rejected)}}, {{a + b}}]]}"""));
        };
        server.Gradient = request =>
            Invariant($$"""{"output": [{{(request.GetProperty("inWrt").GetInt32() == 0 ? -Input(request)[0][0] : -3)}}]}""");
        return server;
    }

    string Toml(LoopbackServer server) =>
        Write("model.toml", $"umbridge = '{server.Address}'\nname = 'posterior'\n{Declarations}");

    string Program(string rows)
    {
        Write("model.py", $$"""
            import json, math, sys
            for line in sys.stdin:
                request = json.loads(line)
                points = request["points"]
                logs = [-a * a / 2 - 3 * b if b < 100 else -math.inf for a, b in points]
                derived = [[a + b] for a, b in points]
                print(json.dumps({"gradient": {{rows}}, "log_density": logs, "derived": derived}), flush=True)
            """);
        return Write("model.toml", $"command = ['python3', 'model.py']\nfiles = 'model.py'\n{Declarations}");
    }
}
