using System.Globalization;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>The built-in gp model against numpy and scipy with a Cholesky factorisation, each on one thread.</summary>
sealed class GpBenchmark : Benchmark
{
    const int Points = 256;

    const string Script = """
        import sys, time
        import numpy as np
        from scipy.linalg import solve_triangular
        z, y = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, unpack=True)
        squares, count = (z[:, None] - z) ** 2, int(sys.argv[2])
        def log_density(delta, sigma):
            covariance = np.exp(squares * (-0.5 / delta ** 2))
            covariance[np.diag_indices(len(z))] += sigma ** 2
            factor = np.linalg.cholesky(covariance)
            white = solve_triangular(factor, y, lower=True, check_finite=False)
            return -0.5 * (white @ white + len(z) * np.log(2 * np.pi)) - np.log(factor.diagonal()).sum() - np.log(400)
        def timed():
            start = time.perf_counter()
            total = sum(log_density(1 + 18 * i / count, 10) for i in range(count))
            return time.perf_counter() - start, total
        print(*sorted(timed() for _ in range(5))[2])
        """;

    public override string Name => "gp";

    public override Task Run()
    {
        BuiltIns.DataOf("gp")!.WriteTo(Scratch);
        using var worker = LoadedModel.Load(ModelSource.Read("gp"), _ => { }).NewWorker();
        var points = new Rows(2, Smoke ? 8 : Points);
        var outputs = new Rows(1);
        for (var i = 0; i < points.Count; i++)
            points.SetColumn(i, [1 + 18.0 * i / points.Count, 10]);
        var ours = SideBySide(5, () => worker.Target.Evaluate(new(), points, outputs))[0];
        var data = Path.Combine(Scratch, "gp.csv");
        var script = ProcessResult.Run(Peers.Python, ["-c", Script, data, $"{points.Count}"], Peers.OneThread);
        var numpy = Array.ConvertAll(script.Output.Split(' '), word => double.Parse(word, CultureInfo.InvariantCulture));
        if (!(Math.Abs(numpy[1] - outputs[0].ToArray().Sum()) < 1e-5))
            throw new InvalidOperationException("The two densities differ.");
        Header("numpy, µs a point", "ours", "ratio");
        Row($"{1e6 * numpy[0] / points.Count:F0}", $"{1e6 * ours / points.Count:F0}", $"{numpy[0] / ours:F1}");
        return Task.CompletedTask;
    }
}
