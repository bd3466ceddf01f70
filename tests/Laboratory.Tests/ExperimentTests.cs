using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

/// <summary>Every setting of the paper's experiments, at fewer replicates, against an independent implementation.</summary>
[Trait("Category", "Full")]
public sealed class ExperimentTests : LaboratoryTest
{
    static readonly Dictionary<string, string> Methods = new()
    {
        ["imtm"] = "I-MTM",
        ["imtm2"] = "I-MTM2",
        ["iensemble"] = "I-EnMCMC",
        ["pmh"] = "PMH",
        ["var-pmh"] = "var-PMH stored",
        ["cpmh"] = "cSMC forced move",
        ["mh"] = "MH",
        ["mala"] = "MALA",
        ["mtm"] = "MTM",
        ["amis"] = "AMIS",
    };

    [Theory]
    [InlineData("1-mixture.toml", 1, 18)]
    [InlineData("1-mixture-d10.toml", 10, 12)]
    public async Task Independent_tries_on_the_mixture(string file, int dimension, int settings) => await Check(
        Experiment(file), settings, effort: 4e6,
        _ => Reference["experiment1_independent"]["finite_run"]["rows"].AsArray().Where(row => (string)row["start"] == "proposal" && (int)row["D"] == dimension));

    [Fact]
    public async Task Particle_schemes() => await Check(Experiment("2-particles.toml"), 25, effort: 6e5, _ => Reference["experiment2"]["rows"].AsArray());

    // The samplers see a table of the model's density, as they did for the reference, since each evaluation is a factorisation.
    [Fact]
    public async Task Gaussian_process()
    {
        const int Deltas = 64, Sigmas = 200;
        using var worker = LoadedModel.Load(ModelSource.Read("gp"), _ => { }).NewWorker();
        var (points, densities) = (new Rows(2, Deltas * Sigmas), new Rows(1));
        for (var i = 0; i < points.Count; i++)
            (points[0, i], points[1, i]) = (Math.Clamp(20 * Math.Pow(i / Sigmas / (Deltas - 1.0), 2), 1e-3, 20 - 1e-9), Math.Clamp(20 * (i % Sigmas) / (Sigmas - 1.0), 0.01, 20 - 1e-9));
        worker.Target.Evaluate(new(), points, densities, Cancellation);
        var model = Write("table.cs", $$"""
            public sealed class Table(Data data) : IScalarModel
            {
                readonly double[] table = data.Vector("log_density");
                public IReadOnlyList<Parameter> Parameters => [new("delta", 0, 20), new("sigma", 0, 20)];
                public double LogDensity(ReadOnlySpan<double> p)
                {
                    double x = Math.Sqrt(p[0] / 20) * {{Deltas - 1}}, y = p[1] / 20 * {{Sigmas - 1}};
                    return double.Lerp(Row((int)x), Row(Math.Min((int)x + 1, {{Deltas - 1}})), x % 1);
                    double Row(int i) => double.Lerp(table[i * {{Sigmas}} + (int)y], table[i * {{Sigmas}} + Math.Min((int)y + 1, {{Sigmas - 1}})], y % 1);
                }
            }
            """);
        var data = Write("table.csv", "log_density\n" + string.Join('\n', densities[0].ToArray().Select(value => Invariant($"{value}"))));
        await Check(Experiment("3-gp.toml") with { Model = model, Data = data }, 20, effort: 1e6, _ => Reference["experiment3_gp"]["samplers"]["rows"].AsArray());
    }

    [Fact]
    public async Task Sensor_network() => await Check(Experiment("4-wsn.toml"), 40, effort: 1e6, options =>
    {
        var method = MethodOf(options) + (options.Sampler != "amis" ? "" : " " + options.Variant.Split(',')[1]);
        return Reference["experiment4_wsn"]["ln"]["tables"].AsArray().First(table => (string)table["method"] == method)["rows"].AsArray();
    });

    [Fact]
    public async Task Signal_strength() => await Check(Experiment("5-rssi.toml"), 6, effort: 2e6, _ => Reference["experiment5_rssi"]["log10"]["rows"].AsArray());

    [Fact]
    public async Task Shared_candidates()
    {
        var request = new ComparisonRequest("mixture") { Truths = _ => [new("x[1]", -1 / 3.0, Math.Sqrt(85 / 18.0))] }.With(Axes(
            "proposal=gaussian:mean=0,sd=1.4142135623730951", "sampler=imtm", "recycling=shared,shared-accept,block", "estimator=plain,recycled",
            "chains=16,64", "tries=10", "warmup=128", "iterations=2048", "replicates=300"));
        var scores = (await Compare(request)).Scores;
        Assert.Equal(13, scores.Length);
        foreach (var score in scores[..12])
        {
            var options = score.Setting.Options;
            var strategy = options.Recycling switch { "shared" => "b_shared_imtm", "block" => "d_block", _ => "c_shared_imtm2" };
            var row = Reference["shared_candidates"]["coverage"]["rows"].AsArray().Single(row => (string)row["strategy"] == strategy && (int)row["C"] == options.Chains);
            Agree(Invariant($"{strategy} {options.Estimator} C={options.Chains}"), score.Mse, score.MseError, row[options.Estimator == "plain" ? "mse" : "mse_recycled"]);
            Agree("importance sampling", scores[12].Mse, scores[12].MseError, row["mse_plain_is"]);
        }
    }

    static ComparisonRequest Experiment(string file) => ComparisonRequest.Of(Example("experiments/" + file));

    static string MethodOf(SamplerOptions options) => options.Estimator == "group" ? "GMS" : Methods[options.Sampler];

    // AMIS weighs every sample again at every iteration.
    static double Cost(Setting setting) => setting.Evaluations * (setting.Options.Particles ?? 1) * (setting.Options.Sampler == "amis" ? 1 + setting.Options.Warmup.Value / 100.0 : 1);

    // Each setting gets about the same number of evaluations, but enough replicates for a standard error to mean something.
    async Task Check(ComparisonRequest request, int settings, double effort, Func<SamplerOptions, IEnumerable<JsonNode>> rows)
    {
        var results = await Compare(request, setting => setting with
        {
            Replicates = setting.Place is null ? 1 : (int)Math.Min(setting.Replicates, Math.Max(Cost(setting) > 1e6 ? 12 : 30, effort / Cost(setting))),
        });
        var scores = Array.FindAll(results.Scores, score => score.Setting.Place is not null);
        Assert.Equal(settings, scores.Length);
        Assert.Empty(results.Warnings);
        Assert.Multiple([.. scores.Select(Action (score) => () =>
        {
            var options = score.Setting.Options;
            var (tries, iterations) = (options.Particles ?? options.Tries * options.Chains, options.Iterations + options.Warmup.GetValueOrDefault());
            var row = rows(options).Single(row => (int)row["N"] == tries && (int)row["T"] == iterations && ((string)row["method"] ?? MethodOf(options)) == MethodOf(options));
            var name = Invariant($"{MethodOf(options)} {options.Variant} N={tries} T={iterations}");
            Agree($"{name} MSE", score.Mse, score.MseError, row["mse"]);
            if (row["move_rate"] is { } rate)
                Agree($"{name} move rate", score.MoveRate, score.MoveRateError, rate);
        })]);
    }
}
