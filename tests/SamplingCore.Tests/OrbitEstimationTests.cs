using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Error bars and the stopping rule, where a run of orbits has many quantities or a funnel.</summary>
public class OrbitEstimationTests
{
    const int StrandCount = 16, Batches = 32;

    [Theory]
    [InlineData(0.0, 1)]
    [InlineData(0.0, 20_000)]
    [InlineData(0.2, 20_000)]
    [InlineData(0.7, 1)]
    [InlineData(0.7, 20_000)]
    public void The_error_from_strands_is_that_of_their_sum(double memory, int quantities) =>
        Assert.InRange(ErrorsOverTruth(memory, quantities).Average(), 0.9, 1.1);

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.2)]
    public void Chance_does_little_to_the_worst_error_of_many_that_mix_well(double memory) =>
        Assert.InRange(ErrorsOverTruth(memory, quantities: 20_000).Max(), 1, 1.5);

    [Fact]
    public void Strands_that_disagree_count_as_one_draw_each()
    {
        var levels = Enumerable.Range(0, StrandCount * Batches).Select(i => i % 2 == 0 ? 1.0 : -1.0).ToArray();
        Assert.InRange(Strands.ErrorOfSum(levels, StrandCount, 20_000) / levels.Length * Math.Sqrt(StrandCount), 1, 1.3);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData(600, 16)]
    [InlineData(600, 11)]
    [InlineData(2500, 16)]
    public void A_run_of_many_parameters_stops_soon_with_honest_errors(int dimension, int chains)
    {
        var run = Sample(new Normals(dimension), new() { Chains = chains });
        var found = Estimates.Of(run);
        Assert.Equal(Ending.Converged, run.Ending);
        Assert.Empty(found.Warnings);
        Assert.InRange(run.Iterations * chains, Planner.DefaultEss, 6 * Planner.DefaultEss);
        Assert.True(run.Sampled!.Sketch.Count * chains >= 1000);
        Assert.InRange(found.Quantities.Average(x => Math.Abs(x.Mean) < 1.96 * x.Mcse ? 1 : 0), 0.92, 0.98);
        Assert.InRange(found.Quantities.Average(x => Math.Abs(x.Sd - 1) < 1.96 * x.SdError ? 1 : 0), 0.92, 0.98);
    }

    [Fact, Trait("Category", "Full")]
    public void One_stray_chain_in_one_quantity_of_hundreds_is_suspected_and_warned_of()
    {
        const int Stray = 123;
        var run = Sample(new Normals(300), new());
        Assert.Empty(Estimates.Of(run).Warnings);

        var sketch = run.Sampled!.Sketch;
        var values = sketch.Values.ToArray();
        for (var draw = 0; draw < sketch.Count; draw++)
            values[draw * sketch.Chains * sketch.Width + Stray] += 1.5;
        var strayed = run.Sampled with { Sketch = sketch with { Values = values } };
        var averages = new Averages(run.Plan!, strayed.Batches, head: null);
        Assert.Contains(Stray, Suspects.Among(run.Plan!, strayed.Sketch, averages, [.. Enumerable.Range(0, 300)]));
        Warns("for x[124]", Estimates.Of(run with { Sampled = strayed }));
    }

    // The sum of n terms of an autoregression with unit innovations has a variance of about n / (1 - memory)^2.
    static IEnumerable<double> ErrorsOverTruth(double memory, int quantities)
    {
        var random = new Random(1);
        var truth = Math.Sqrt(StrandCount * Batches) / (1 - memory);
        for (var i = 0; i < 400; i++)
            yield return Strands.ErrorOfSum(Centred(Autoregression(random, memory)), StrandCount, quantities) / truth;
    }

    static double[] Autoregression(Random random, double memory)
    {
        var series = new double[StrandCount * Batches];
        for (var i = 0; i < series.Length; i++)
        {
            var innovation = MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
            series[i] = i < StrandCount
                ? innovation / Math.Sqrt(1 - memory * memory)
                : memory * series[i - StrandCount] + innovation;
        }
        return series;
    }

    static double[] Centred(double[] series)
    {
        var mean = series.Average();
        return Array.ConvertAll(series, value => value - mean);
    }

    sealed class Normals(int dimension) : IModel, IGradient
    {
        public IReadOnlyList<Parameter> Parameters { get; } = Parameter.Vector("x", dimension);

        public Real LogDensity(ReadOnlySpan<Real> p)
        {
            Real squares = 0;
            foreach (var x in p)
                squares += x * x;
            return -squares / 2;
        }

        public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
        {
            for (var d = 0; d < p.Length; d++)
                gradient[d] = -p[d];
        }
    }
}
