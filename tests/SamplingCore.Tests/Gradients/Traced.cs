global using Density = System.Func<System.ReadOnlySpan<ActorMcmc.Real>, ActorMcmc.Real>;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>A log density as a model, with short ways to ask for its automatic gradient and to judge that.</summary>
sealed class Traced(int count, Density logDensity) : IModel
{
    // With five points, the truncation error at this step is near 1e-14 and the rounding error near 1e-12.
    const double Step = 3e-4;

    const double Tolerance = 1e-7;

    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", count);

    public IReadOnlyList<double> Start { get; init; }

    public VectorTarget Target => field ??= (VectorTarget)SamplingCore.Targets.Target.Of(this);

    /// <summary>Checks the gradient at a point, which is also the model's start.</summary>
    public static void AssertGradient(Density logDensity, params double[] point) =>
        Assert.Equal(point.Length, new Traced(point.Length, logDensity) { Start = point }.CheckSmoothDirections(point));

    public Real LogDensity(ReadOnlySpan<Real> p) => logDensity(p);

    /// <summary>For each point, the log density and then its gradient.</summary>
    public double[][] Answers(params double[][] points)
    {
        var inputs = new Rows(count, points.Length);
        var outputs = new Rows(1 + count);
        for (var i = 0; i < points.Length; i++)
            inputs.SetColumn(i, points[i]);
        Target.Evaluate(new(Gradient: true), inputs, outputs, TestContext.Current.CancellationToken);
        return [.. Enumerable.Range(0, points.Length).Select(outputs.Column)];
    }

    /// <summary>
    /// Checks the value against the model's, and each derivative against differences. Where those at two steps disagree, as they
    /// do beside a kink, they cannot judge. Gives the number of derivatives that were judged.
    /// </summary>
    public int CheckSmoothDirections(double[] point)
    {
        Assert.Null(Target.WhyNoGradient);
        var answer = Answers(point)[0];
        var value = ValueAt(point, 0, 0);
        Sampling.Close(value, answer[0], 1e-11 * (1 + Math.Abs(value)));
        var judged = 0;
        for (var d = 0; d < count; d++)
        {
            var expected = Difference(point, d, Step);
            var tolerance = Tolerance * (1 + Math.Abs(expected));
            if (!(Math.Abs(expected - Difference(point, d, 2 * Step)) < tolerance))
                continue;
            Sampling.Close(expected, answer[1 + d], tolerance);
            judged++;
        }
        return judged;
    }

    double Difference(double[] point, int d, double step)
    {
        var near = ValueAt(point, d, step) - ValueAt(point, d, -step);
        var far = ValueAt(point, d, 2 * step) - ValueAt(point, d, -2 * step);
        return (8 * near - far) / (12 * step);
    }

    double ValueAt(double[] point, int moved, double by) => logDensity([.. point.Select((x, d) => d == moved ? x + by : x)])[0];
}
