using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

/// <summary>The built-in models' densities, and the default run against posteriors that are known.</summary>
public sealed class PosteriorTests : LaboratoryTest
{
    // From an independent implementation.
    [Theory]
    [InlineData("gp", 3, 10, -747.33323667)]
    [InlineData("gp", 1, 1, -9551.40293727)]
    [InlineData("gp", 0.1, 9, -747.97978598)]
    [InlineData("gp", 15, 12, -754.16460141)]
    [InlineData("gp", 15, 1e-200, double.NegativeInfinity)]
    [InlineData("rssi", 2.5, 2, -48.42423823)]
    public void Densities_have_their_known_values_and_a_singular_covariance_is_a_rejection(string model, double first, double second, double expected) =>
        Assert.Equal(expected, Evaluate(model, new(), first, second)[0], 1e-7);

    [Fact]
    public void The_rssi_gradient_has_its_known_value() =>
        Assert.Equal([3.41229474, 1.54452651], Evaluate("rssi", new(Gradient: true), 2.5, 2)[1..], (a, b) => Math.Abs(a - b) < 1e-7);

    [Fact]
    public async Task The_path_models_means_and_evidence_are_found() => Check(
        await Sample(Model.FromFile("gaussian-path"), new() { Seed = 1, Sampler = "pmh" }),
        Truth(0, [.. new[] { 2, 2, 2, 4, 4, 4, 4, -1, -1, -1 }.Select((mean, i) => (Invariant($"x[{i + 1}]"), (double)mean, 0.5))]));

    [Fact]
    [Trait("Category", "Full")]
    public async Task PMMH_is_right_on_the_nile()
    {
        var run = await Tool("run", "nile", "--sampler", "pmmh", "--seed", "1", "--json");
        Check(JsonNode.Parse(run.Output), JsonNode.Parse(File.ReadAllText(Repository.Shared("problems/nile/expected.json"))));
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("kidiq.cs", "kidiq/data.json", null)]
    [InlineData("eight_schools.cs", "eight_schools/data.json", null)]
    [InlineData("garch11.cs", "garch11/data.json", null)]
    [InlineData("lotka_volterra.cs", "lotka_volterra/data.json", null)]
    [InlineData("nile_kalman.cs", "nile/data.csv", -643.0312)]
    [InlineData("wsn", "wsn/data.csv", -192.888254)]
    [InlineData("mixture", "mixture_d1/data.json", 0.0)]
    [InlineData("mixture", "mixture_d10/data.json", 0.0)]
    public async Task With_no_flags_ten_seeds_of_ten_are_right(string model, string data, double? evidence)
    {
        var path = Repository.Shared("problems/" + data);
        var truth = JsonNode.Parse(File.ReadAllText(Path.Combine(Path.GetDirectoryName(path), "expected.json")));
        truth["log_evidence"] = evidence;
        for (var seed = 1UL; seed <= 10; seed++)
        {
            var folder = PathOf(Invariant($"{seed}"));
            Check(await Sample(Model.FromFile(model.EndsWith(".cs", StringComparison.Ordinal) ? Example(model) : model, path), new() { Seed = seed }, folder), truth);
            if (data.StartsWith("mixture_d10", StringComparison.Ordinal))
                CheckModeWeights(folder);
        }
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("rssi", 10)]
    [InlineData("gp", 1)] // Each seed factorises 200,000 matrices.
    public async Task With_no_flags_every_seed_matches_quadrature(string model, ulong seeds)
    {
        var truth = model == "gp"
            ? Truth(-744.007398, ("delta", 9.959329, 5.851046), ("sigma", 9.89455, 0.49985))
            : Truth(-46.916515, ("z[1]", 3.16967, 0.345845), ("z[2]", 2.597788, 0.41521));
        for (var seed = 1UL; seed <= seeds; seed++)
            Check(await Sample(Model.FromFile(model), new() { Seed = seed }), truth);
    }

    static JsonObject Truth(double? evidence, params (string Name, double Mean, double Sd)[] parameters) => new()
    {
        ["log_evidence"] = evidence,
        ["parameters"] = new JsonObject(parameters.Select(p => KeyValuePair.Create(p.Name, (JsonNode)new JsonObject { ["mean"] = p.Mean, ["sd"] = p.Sd }))),
    };

    static async Task<JsonNode> Sample(Model model, SamplerOptions options, string folder = null) =>
        JsonNode.Parse((await Mcmc.SampleAsync(model, options, new() { Output = folder }, Cancellation)).ToJson());

    static void Check(JsonNode summary, JsonNode truth)
    {
        Assert.Equal("[]", summary["warnings"].ToJsonString());
        foreach (var (name, known) in truth["parameters"].AsObject())
        {
            Assert.Equal((double)known["mean"], (double)summary["parameters"][name]["mean"], 0.1 * (double)known["sd"]);
            Assert.Equal((double)known["sd"], (double)summary["parameters"][name]["sd"], 0.1 * (double)known["sd"]);
        }
        if (truth["log_evidence"] is { } evidence && (string)summary["sampler"] != "pmmh")
            Assert.Equal((double)evidence, (double)summary["log_evidence"]["value"], 4 * (double)summary["log_evidence"]["se"]);
    }

    static void CheckModeWeights(string folder)
    {
        using var run = RunReader.Open(folder);
        var modes = run.Checkpoint.Sampled.Sketch.Values.Chunk(10).CountBy(draw => draw.Average() switch { < -1.5 => 0, < 1 => 1, _ => 2 }).ToList();
        Assert.Equal(3, modes.Count);
        Assert.All(modes, mode => Assert.Equal(1 / 3.0, (double)mode.Value / modes.Sum(each => each.Value), 0.03));
    }

    static double[] Evaluate(string model, Query query, params double[] point)
    {
        using var worker = LoadedModel.Load(ModelSource.Read(model), _ => { }).NewWorker();
        var (inputs, outputs) = (new Rows(point.Length, 1), new Rows(worker.Target.Shape.Outputs(query)));
        inputs.SetColumn(0, point);
        Assert.Equal(0, worker.Target.Evaluate(query, inputs, outputs, Cancellation).NaNs);
        return outputs.Column(0);
    }
}
