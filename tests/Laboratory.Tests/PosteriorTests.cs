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
    public void Densities_have_their_known_values_and_a_singular_covariance_is_a_rejection(
        string model, double first, double second, double expected) =>
        Assert.Equal(expected, Evaluate(model, new(), first, second)[0], 1e-7);

    [Fact]
    public void The_rssi_gradient_has_its_known_value()
    {
        var gradient = Evaluate("rssi", new(Gradient: true), 2.5, 2)[1..];
        Assert.Equal([3.41229474, 1.54452651], gradient, (a, b) => Math.Abs(a - b) < 1e-7);
    }

    [Fact]
    public async Task The_path_models_means_and_evidence_are_found()
    {
        double[] means = [2, 2, 2, 4, 4, 4, 4, -1, -1, -1];
        var states = means.Select((mean, i) => new KnownQuantity(Invariant($"x[{i + 1}]"), mean, Sd: 0.5));
        var summary = await Sample(Model.FromFile("gaussian-path"), new() { Seed = 1, Sampler = "pmh" });
        new KnownPosterior([.. states], LogEvidence: 0).AssertFoundBy(summary);
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task PMMH_is_right_on_the_nile()
    {
        var run = await Tool("run", "nile", "--sampler", "pmmh", "--seed", "1", "--out", "run");
        Assert.Equal(0, run.Status);
        KnownPosterior.Read(Repository.Shared("problems/nile")).AssertFoundBy(Results.Summarize(PathOf("run")));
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
        var truth = KnownPosterior.Read(Path.GetDirectoryName(path)) with { LogEvidence = evidence };
        var file = model.EndsWith(".cs", StringComparison.Ordinal) ? Example(model) : model;
        var runs = await DefaultRuns(Model.FromFile(file, path), seeds: 10);
        truth.AssertFoundBy(runs);
        if (data.StartsWith("mixture_d10", StringComparison.Ordinal))
            Assert.All(runs, CheckModeWeights);
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("rssi", 10)]
    [InlineData("gp", 1)] // Each seed factorises 200,000 matrices.
    public async Task With_no_flags_every_seed_matches_quadrature(string model, ulong seeds)
    {
        KnownPosterior truth = model == "gp"
            ? new([new("delta", 9.959329, 5.851046), new("sigma", 9.89455, 0.49985)], LogEvidence: -744.007398)
            : new([new("z[1]", 3.16967, 0.345845), new("z[2]", 2.597788, 0.41521)], LogEvidence: -46.916515);
        truth.AssertFoundBy(await DefaultRuns(Model.FromFile(model), seeds));
    }

    static async Task<Summary[]> DefaultRuns(Model model, ulong seeds)
    {
        var runs = new List<Summary>();
        for (var seed = 1UL; seed <= seeds; seed++)
            runs.Add(await Sample(model, new() { Seed = seed }));
        return [.. runs];
    }

    static Task<Summary> Sample(Model model, SamplerOptions options) =>
        Mcmc.SampleAsync(model, options, cancellation: Cancellation);

    // The modes are at -3, 0 and 2 in every coordinate, and have equal weights.
    static void CheckModeWeights(Summary summary)
    {
        const double weight = 1 / 3.0, maxMiss = 0.03;
        var centres = summary.Checkpoint.Sampled.Sketch.Values.Chunk(10).Select(draw => draw.Average()).ToList();
        var error = Math.Sqrt(weight * (1 - weight) / summary["x[1]"].EssBulk);
        var limit = Math.Min(KnownPosterior.MaxErrors * error, maxMiss);
        Assert.DoesNotContain(centres, double.IsNaN);
        Assert.Equal(weight, Share(centre => centre < -1.5), limit);
        Assert.Equal(weight, Share(centre => centre is >= -1.5 and < 1), limit);
        Assert.Equal(weight, Share(centre => centre >= 1), limit);

        double Share(Func<double, bool> isInMode) => (double)centres.Count(isInMode) / centres.Count;
    }

    static double[] Evaluate(string model, Query query, params double[] point)
    {
        using var worker = LoadedModel.Load(ModelSource.Read(model), _ => { }).NewWorker();
        var inputs = new Rows(point.Length, 1);
        var outputs = new Rows(worker.Target.Shape.Outputs(query));
        inputs.SetColumn(0, point);
        Assert.Equal(0, worker.Target.Evaluate(query, inputs, outputs, Cancellation).NaNs);
        return outputs.Column(0);
    }
}
