namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Short ways to run the engine, and to judge its answers by their standard errors.</summary>
static class Sampling
{
    public static string Vectors => Path.Combine(Repository.Root, "tests", "SamplingCore.Tests", "Vectors");

    public static Worker WorkerOf(object model) => new(Target.Of(model));

    public static Checkpoint Sample(object model, SamplerOptions options) =>
        InlineWorkers.Sample(options with { Seed = options.Seed ?? 1 }, WorkerOf(model), null, TestContext.Current.CancellationToken);

    public static Estimates Estimate(object model, SamplerOptions options) => Estimates.Of(Sample(model, options));

    public static (double Mean, double Error) MeanOf(IEnumerable<double> values)
    {
        var all = values.ToArray();
        var mean = all.Average();
        return (mean, Math.Sqrt(all.Sum(x => (x - mean) * (x - mean)) / (all.Length - 1) / all.Length));
    }

    public static void Agrees(double expected, (double Mean, double Error) found, string what, double expectedError = 0, double errors = 4) =>
        Assert.True(Math.Abs(found.Mean - expected) <= errors * double.Hypot(found.Error, expectedError),
            $"{what}: {found.Mean:G6} ± {found.Error:G2}, against {expected:G6} ± {expectedError:G2}");

    public static Real Lanes(params double[] values) =>
        new(new System.Numerics.Vector<double>([.. Enumerable.Range(0, Real.Lanes).Select(i => values[i % values.Length])]));
}
