using System.Globalization;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Short ways to run the engine, and to judge its answers by their standard errors.</summary>
static class Sampling
{
    public static string Vectors => Path.Combine(Repository.Root, "tests", "SamplingCore.Tests", "Vectors");

    public static Worker WorkerOf(object model) => new(Target.Of(model));

    public static Checkpoint Sample(object model, SamplerOptions options) =>
        Sample(WorkerOf(model), options);

    public static Checkpoint Sample(Worker worker, SamplerOptions options) =>
        InlineWorkers.Sample(options with { Seed = options.Seed ?? 1 }, worker, null, TestContext.Current.CancellationToken);

    public static Estimates Estimate(object model, SamplerOptions options) => Estimates.Of(Sample(model, options));

    /// <summary>The third column of a file of test vectors.</summary>
    public static double[] ReadVector(string file)
    {
        var rows = File.ReadLines(Path.Combine(Vectors, file)).Skip(1);
        return [.. rows.Select(row => double.Parse(row.Split(',')[2], CultureInfo.InvariantCulture))];
    }

    public static (double Mean, double Error) MeanOf(IEnumerable<double> values)
    {
        var all = values.ToArray();
        var mean = all.Average();
        return (mean, Math.Sqrt(all.Sum(x => (x - mean) * (x - mean)) / (all.Length - 1) / all.Length));
    }

    /// <summary>Within some combined standard errors. A NaN fails, and so does an infinite error.</summary>
    public static void Agrees(
        double expected, (double Mean, double Error) found, string what, double expectedError = 0, double errors = 4)
    {
        var tolerance = errors * double.Hypot(found.Error, expectedError);
        Assert.True(double.IsFinite(tolerance) && Math.Abs(found.Mean - expected) <= tolerance,
            $"{what}: {found.Mean:G6} ± {found.Error:G2}, against {expected:G6} ± {expectedError:G2}");
    }

    /// <summary>For two computed numbers, which xUnit would take as equal if both were NaN or the same infinity.</summary>
    public static void Close(double expected, double found, double tolerance) =>
        Assert.True(Math.Abs(found - expected) <= tolerance, $"{found:R} is not within {tolerance:G2} of {expected:R}");

    /// <summary>For two computed series, which must also be finite and not empty.</summary>
    public static void Identical(double[] expected, double[] found)
    {
        Assert.NotEmpty(found);
        Assert.All(found, value => Assert.True(double.IsFinite(value)));
        Assert.Equal(expected, found);
    }

    public static void HasGradient(Func<ReadOnlySpan<Real>, Span<Real>, Real> evaluate, Real[] position)
    {
        const double Step = 1e-6;
        var gradient = new Real[position.Length];
        evaluate(position, gradient);
        for (var d = 0; d < position.Length; d++)
            Close((Moved(d, Step) - Moved(d, -Step)) / (2 * Step), gradient[d][0], 1e-5);

        double Moved(int d, double step) =>
            evaluate([.. position.Select((x, i) => i == d ? x + step : x)], new Real[position.Length])[0];
    }

    public static bool HasWarning(Estimates found, string words) =>
        found.Warnings.Any(warning => warning.Contains(words, StringComparison.Ordinal));

    public static void Warns(string words, Estimates found) =>
        Assert.True(HasWarning(found, words), $"No warning says '{words}': {string.Join(" | ", found.Warnings)}");

    public static Real Lanes(params double[] values) =>
        new(new System.Numerics.Vector<double>([.. Enumerable.Range(0, Real.Lanes).Select(i => values[i % values.Length])]));
}
