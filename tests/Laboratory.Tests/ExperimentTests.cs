using System.Text.Json.Nodes;

namespace ActorMcmc.Laboratory.Tests;

/// <summary>Every setting of the paper's experiments, at fewer replicates, against an independent implementation.</summary>
[Trait("Category", "Full"), Trait("Kind", "Arithmetic")]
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

    delegate IEnumerable<JsonNode> ReferenceRows(JsonNode reference, SamplerOptions options);

    [Theory]
    [InlineData("1-mixture.toml", 1, 18)]
    [InlineData("1-mixture-d10.toml", 10, 12)]
    public async Task Independent_tries_on_the_mixture(string file, int dimension, int settings)
    {
        await Check(Experiment(file), settings, effort: 4e6, Rows);

        IEnumerable<JsonNode> Rows(JsonNode reference, SamplerOptions _) =>
            RowsOf(reference["experiment1_independent"]["finite_run"])
                .Where(row => (string)row["start"] == "proposal" && (int)row["D"] == dimension);
    }

    [Fact]
    public async Task Particle_schemes() =>
        await Check(Experiment("2-particles.toml"), 25, effort: 6e5, (reference, _) => RowsOf(reference["experiment2"]));

    // The samplers see a table of the model's density, as they did for the reference, since each evaluation is a factorisation.
    [Fact]
    public async Task Gaussian_process()
    {
        const int Deltas = 64, Sigmas = 200;
        using var worker = LoadedModel.Load(ModelSource.Read("gp"), _ => { }).NewWorker();
        var points = new Rows(2, Deltas * Sigmas);
        for (var i = 0; i < points.Count; i++)
        {
            var delta = 20 * Math.Pow(i / Sigmas / (Deltas - 1.0), 2);
            var sigma = 20 * (i % Sigmas) / (Sigmas - 1.0);

            // Just inside the prior's bounds.
            points.SetColumn(i, [Math.Clamp(delta, 1e-3, 20 - 1e-9), Math.Clamp(sigma, 0.01, 20 - 1e-9)]);
        }
        var densities = new Rows(1);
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
                    double Row(int i) => double.Lerp(At(i, (int)y), At(i, Math.Min((int)y + 1, {{Sigmas - 1}})), y % 1);
                    double At(int i, int j) => table[i * {{Sigmas}} + j];
                }
            }
            """);
        var cells = densities[0].ToArray().Select(value => Invariant($"{value}"));
        var data = Write("table.csv", "log_density\n" + string.Join('\n', cells));
        var request = Experiment("3-gp.toml") with { Model = model, Data = data };
        await Check(request, 20, effort: 1e6, (reference, _) => RowsOf(reference["experiment3_gp"]["samplers"]));
    }

    [Fact]
    public async Task Sensor_network() => await Check(Experiment("4-wsn.toml"), 40, effort: 1e6, (reference, options) =>
    {
        var method = MethodOf(options) + (options.Sampler != "amis" ? "" : " " + options.Variant.Split(',')[1]);
        var tables = reference["experiment4_wsn"]["ln"]["tables"].AsArray();
        return RowsOf(tables.First(table => (string)table["method"] == method));
    });

    [Fact]
    public async Task Signal_strength() =>
        await Check(Experiment("5-rssi.toml"), 6, effort: 2e6, (reference, _) => RowsOf(reference["experiment5_rssi"]["log10"]));

    [Fact]
    public async Task Shared_candidates()
    {
        var rows = RowsOf(Reference["shared_candidates"]["coverage"]);
        var request = Mixture.With(Axes(
            NarrowProposal, "sampler=imtm", "recycling=shared,shared-accept,block", "estimator=plain,recycled",
            "chains=16,64", "tries=10", "warmup=128", "iterations=2048", "replicates=300"));
        var scores = (await Compare(request)).Scores;
        Assert.Equal(13, scores.Length);
        foreach (var score in scores[..12])
        {
            var options = score.Setting.Options;
            var strategy = options.Recycling switch { "shared" => "b_shared_imtm", "block" => "d_block", _ => "c_shared_imtm2" };
            var row = rows.Single(row => (string)row["strategy"] == strategy && (int)row["C"] == options.Chains);
            var mse = row[options.Estimator == "plain" ? "mse" : "mse_recycled"];
            Agree(Invariant($"{strategy} {options.Estimator} C={options.Chains}"), score.Mse, score.MseError, mse);
            Agree("importance sampling", scores[12].Mse, scores[12].MseError, row["mse_plain_is"]);
        }
    }

    static ComparisonRequest Experiment(string file) => ComparisonRequest.Of(Example("experiments/" + file));

    static string MethodOf(SamplerOptions options) => options.Estimator == "group" ? "GMS" : Methods[options.Sampler];

    static JsonArray RowsOf(JsonNode table) => table["rows"].AsArray();

    static double Cost(Setting setting)
    {
        // AMIS weighs every sample again at every iteration.
        var reweighing = setting.Options.Sampler == "amis" ? 1 + setting.Options.Warmup.Value / 100.0 : 1;
        return setting.Evaluations * (setting.Options.Particles ?? 1) * reweighing;
    }

    // Each setting gets about the same number of evaluations, but enough replicates for a standard error to mean something.
    static int Replicates(Setting setting, double effort)
    {
        var isBaseline = setting.Place is null;
        var minReplicates = Cost(setting) > 1e6 ? 12 : 30;
        return isBaseline ? 1 : (int)Math.Min(setting.Replicates, Math.Max(minReplicates, effort / Cost(setting)));
    }

    async Task Check(ComparisonRequest request, int settings, double effort, ReferenceRows rows)
    {
        // Without the reference this skips the test, which inside Assert.Multiple would count as a failure.
        var reference = Reference;
        var results = await Compare(request, setting => setting with { Replicates = Replicates(setting, effort) });
        var scores = Array.FindAll(results.Scores, score => score.Setting.Place is not null);
        Assert.Equal(settings, scores.Length);
        Assert.Empty(results.Warnings);
        Assert.Multiple([.. scores.Select(Action (score) => () =>
        {
            var options = score.Setting.Options;
            var method = MethodOf(options);
            var tries = options.Particles ?? options.Tries * options.Chains;
            var iterations = options.Iterations + options.Warmup.GetValueOrDefault();
            var row = rows(reference, options)
                .Where(row => ((string)row["method"] ?? method) == method)
                .Single(row => (int)row["N"] == tries && (int)row["T"] == iterations);
            var name = Invariant($"{method} {options.Variant} N={tries} T={iterations}");
            Agree($"{name} MSE", score.Mse, score.MseError, row["mse"]);
            if (row["move_rate"] is { } rate)
                Agree($"{name} move rate", score.MoveRate, score.MoveRateError, rate);
        })]);
    }
}
