using System.Text.Json;
using MathNet.Numerics.Distributions;

namespace ActorMcmc.Models.Tests;

public sealed class ShippedModelTests : Scratch
{
    public static TheoryData<string> BuiltInNames => [.. BuiltIns.Names];

    [Theory]
    [MemberData(nameof(BuiltInNames))]
    public void A_built_in_model_written_out_gives_the_same_draws(string name)
    {
        BuiltIns.SourceOf(name).WriteTo(Folder);
        var data = BuiltIns.DataOf(name);
        data?.WriteTo(Folder);
        var written = Load(Path.Combine(Folder, name + ".cs"), data is null ? null : Path.Combine(Folder, data.Name));

        var hasParameters = written.Shape.ValueCount > 0;
        var options = written.Shape.IsStateSpace
            ? new SamplerOptions { Sampler = hasParameters ? "pmmh" : "pmh", Particles = 16 }
            : new SamplerOptions { Sampler = "mh" };
        options = options with { Seed = 1, Chains = 2, Warmup = 0, Iterations = 20 };
        options = options with { Proposal = hasParameters ? "walk:sd=0.1" : null };
        double[] Means(LoadedModel model) => [.. Estimates.Of(Sample(model, options)).Quantities.Select(found => found.Mean)];
        var expected = Means(Load(name));

        // Assert.Equal takes one NaN as equal to another.
        Assert.NotEmpty(expected);
        Assert.All(expected, mean => Assert.True(double.IsFinite(mean)));
        Assert.Equal(expected, Means(written));
        Assert.False(BuiltIns.TypeOf(name).IsVisible);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    public void The_mixture_is_normalised(int dimension)
    {
        var model = Load("mixture", null, $"D={dimension}");
        double[] point = [.. Enumerable.Range(0, dimension).Select(d => 1.3 - 0.2 * d)];
        var expected = new[] { -3.0, 0, 2 }.Average(mean => Math.Exp(point.Sum(x => Normal.PDFLn(mean, Math.Sqrt(0.5), x))));
        Assert.Equal(Math.Log(expected), Evaluate(model, point)[0], 1e-12);
        Assert.Equal($"x[{dimension}]", model.Shape.Parameters[^1].Name);
    }

    [Fact]
    public void The_sensor_network_equals_the_sum_over_its_readings_with_every_constant()
    {
        var data = new Data(BuiltIns.DataOf("wsn"));
        double[] sensor = data.Vector("sensor"), x = data.Vector("x"), y = data.Vector("y");
        double[] p = [2.4, 2.6, 1, 2, 0.9, 0.6, 3, 0.2];
        double Mean(int i) => 20 * Math.Log(double.Hypot(p[0] - x[i], p[1] - y[i]));
        double Sd(int i) => p[1 + (int)sensor[i]];
        var likelihood = data.Vector("reading").Select((reading, i) => Normal.PDFLn(Mean(i), Sd(i), reading)).Sum();
        Assert.Equal(likelihood - Math.Log(3600 * Math.Pow(20, 6)), Evaluate(Load("wsn"), p)[0], 1e-9);
    }

    [Fact]
    public void The_sensor_network_has_its_known_evidence()
    {
        var estimates = Estimates.Of(Sample(Load("wsn")));
        Assert.InRange(estimates.LogEvidenceError, 0, 0.05);
        Assert.Equal(-192.888, estimates.LogEvidence, 4 * estimates.LogEvidenceError + 0.0005);
    }

    [Fact]
    public void The_garch_example_equals_the_recursion_in_doubles()
    {
        double[] y = [.. Enumerable.Range(0, 21).Select(t => 5 + 2 * Math.Sin(t * t))];
        var model = Load(Example("garch11.cs"), Write("data.json", JsonSerializer.Serialize(new { y, sigma1 = 0.5 })));
        double variance = 0.25, expected = Math.Log(1 - 0.6);
        foreach (var observed in y)
        {
            expected += Normal.PDFLn(5.1, Math.Sqrt(variance), observed) + 0.5 * Math.Log(2 * Math.PI);
            variance = 1.5 + 0.6 * Math.Pow(observed - 5.1, 2) + 0.4 * 0.7 * variance;
        }
        Assert.Equal(expected, Evaluate(model, [5.1, 1.5, 0.6, 0.7])[0], 1e-11);
    }

    [Fact]
    public void The_line_example_is_centred_on_least_squares()
    {
        var data = Data.Read(Example("line.csv"));
        var (intercept, slope) = MathNet.Numerics.Fit.Line(data.Vector("x"), data.Vector("y"));
        var found = Estimates.Of(Sample(Load(Example("line.cs"), Example("line.csv")))).Quantities;
        Agreement.AssertMean(intercept, expectedError: 0, found[0]);
        Agreement.AssertMean(slope, expectedError: 0, found[1]);
    }

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("kidiq.cs", "kidiq/data.json")]
    [InlineData("eight_schools.cs", "eight_schools/data.json")]
    [InlineData("garch11.cs", "garch11/data.json")]
    [InlineData("lotka_volterra.cs", "lotka_volterra/data.json")]
    [InlineData("wsn", "wsn/data.csv")]
    [InlineData("mixture", "mixture_d1/data.json")]
    [InlineData("mixture", "mixture_d10/data.json")]
    public void Every_mean_and_sd_agrees_with_the_reference(string model, string data)
    {
        var path = Repository.Shared("problems/" + data);
        var loaded = Load(Path.HasExtension(model) ? Example(model) : model, path);
        var estimates = Estimates.Of(Sample(loaded, new() { Seed = 1, UntilEss = 20_000 }));
        var found = estimates.Quantities.ToDictionary(quantity => quantity.Name);
        using var expected = JsonDocument.Parse(File.ReadAllText(Path.Combine(Path.GetDirectoryName(path), "expected.json")));
        foreach (var parameter in expected.RootElement.GetProperty("parameters").EnumerateObject())
        {
            var reference = parameter.Value;
            var actual = found[parameter.Name];

            // A reference without an error is exact. One from draws gives no error for its sd, but it has the run's
            // posterior, so its two errors are taken to be in the ratio of the run's.
            var meanError = reference.TryGetProperty("mcse_mean", out var given) ? given.GetDouble() : 0;
            var sdError = meanError * actual.SdError / actual.Mcse;
            Agreement.AssertMean(reference.GetProperty("mean").GetDouble(), meanError, actual);
            Agreement.AssertSd(reference.GetProperty("sd").GetDouble(), sdError, actual);
        }
    }

    [Theory]
    [InlineData(double.NaN, 0.01)]
    [InlineData(0, double.NaN)]
    [InlineData(0.05, 0.01)]
    [InlineData(0, 0.5)]
    public void A_mean_that_is_NaN_far_off_or_too_vague_does_not_agree(double mean, double error)
    {
        var estimate = new QuantityEstimate("x", mean, Sd: 1, error, [], [], BulkEss: 0, TailEss: 0, Rhat: 1);
        Agreement.AssertMean(0, 0, estimate with { Mean = 0.03, Mcse = 0.01 });
        Assert.ThrowsAny<Xunit.Sdk.XunitException>(() => Agreement.AssertMean(0, 0, estimate));
    }
}
