using System.Runtime.CompilerServices;

namespace ActorMcmc.Benchmarks;

/// <summary>The GARCH likelihood over <see cref="Real"/> against the same code over double, at each vector width.</summary>
sealed class LanesBenchmark : Benchmark
{
    const int Steps = 200, Points = 1024;

    readonly double[] series = [.. Enumerable.Range(0, Steps).Select(t => 5 + 2 * Math.Sin(t * t))];

    public override string Name => "lanes";

    public override Task Run()
    {
        if (Words is ["here"])
        {
            Measure();
            return Task.CompletedTask;
        }

        // A process has one width, so each is measured beside its own scalar code.
        Header("bits", "scalar, ns a point", "Real, ns a point", "ratio");
        string[] arguments = Smoke ? [Name, "here", "--smoke"] : [Name, "here"];
        foreach (var width in (string[])["512", "256", "128"])
            Console.Write(ProcessResult.Run(Environment.ProcessPath!, arguments, [("DOTNET_MaxVectorTBitWidth", width)]).Output);
        return Task.CompletedTask;
    }

    void Measure()
    {
        var means = new Rows(1, Points);
        var scalar = new double[Points];
        var vector = new Rows(1, Points);
        for (var i = 0; i < Points; i++)
            means[0, i] = 4.5 + (double)i / Points;
        var seconds = SideBySide(
            201,
            () =>
            {
                for (var i = 0; i < Points; i++)
                    scalar[i] = Scalar(means[0, i], 1.5, 0.5, 0.3);
            },
            () =>
            {
                for (var v = 0; v < means.Vectors; v++)
                    vector.At(0, v) = Vector(means.At(0, v), 1.5, 0.5, 0.3);
            });
        if (scalar.Where((value, i) => !(Math.Abs(value - vector[0, i]) < 1e-9)).Any())
            throw new InvalidOperationException("The two likelihoods differ.");
        var nanoseconds = Array.ConvertAll(seconds, time => 1e9 * time / Points);
        Row($"{64 * Real.Lanes}", $"{nanoseconds[0]:F0}", $"{nanoseconds[1]:F0}", $"{seconds[0] / seconds[1]:F1}");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    double Scalar(double mu, double alpha0, double alpha1, double beta1)
    {
        double variance = 0.25, total = 0;
        foreach (var observed in series)
        {
            var shock = (observed - mu) * (observed - mu);
            total += Math.Log(variance) + shock / variance;
            variance = alpha0 + alpha1 * shock + beta1 * variance;
        }
        return -0.5 * total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    Real Vector(Real mu, Real alpha0, Real alpha1, Real beta1)
    {
        Real variance = 0.25, total = 0;
        foreach (var observed in series)
        {
            var shock = (observed - mu) * (observed - mu);
            total += Real.Log(variance) + shock / variance;
            variance = alpha0 + alpha1 * shock + beta1 * variance;
        }
        return -0.5 * total;
    }
}
