using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>What a point costs in a Python program whose density is next to free, beside the same density in C#.</summary>
sealed class ExternalBenchmark : Benchmark
{
    // Every batch size is timed over the same number of points.
    const int PointsPerRound = 16_384;

    const string Program = """
        import json, math, sys
        for line in sys.stdin:
            print(json.dumps({"log_density": [-0.5 * math.hypot(*p) ** 2 for p in json.loads(line)["points"]]}), flush=True)
        """;

    public override string Name => "external";

    public override Task Run()
    {
        File.WriteAllText(Path.Combine(Scratch, "model.py"), Program);
        Header(
            "parameters", "points", "C#, µs a point", "Python, µs a point",
            "overhead, µs a point", "speed over single points");
        foreach (var dimension in (int[])[3, 10])
        {
            var toml = Path.Combine(Scratch, "model.toml");
            File.WriteAllText(toml, $"command = ['python3', 'model.py']\nparameter = [{{ name = 'x', size = {dimension} }}]");
            Model[] models = [Model.FromScalarDensity(Parameter.Vector("x", dimension), LogDensity), Model.FromFile(toml)];
            (string Label, double[] Seconds)[] rows =
            [
                ("1 in a call", InBatches(models, 1)),
                ("32 in a call", InBatches(models, 32)),
                ("1,024 in a call", InBatches(models, 1024)),
                ("a whole run", InRuns(models)),
            ];
            foreach (var (label, seconds) in rows)
            {
                var csharp = 1e6 * seconds[0];
                var python = 1e6 * seconds[1];
                var speedUp = rows[0].Seconds[1] / seconds[1];
                Row($"{dimension}", label, $"{csharp:F2}", $"{python:F2}", $"{python - csharp:F1}", $"{speedUp:F1}");
            }
        }
        return Task.CompletedTask;
    }

    static double LogDensity(ReadOnlySpan<double> p)
    {
        var squares = 0.0;
        foreach (var x in p)
            squares += x * x;
        return -0.5 * squares;
    }

    double[] InBatches(Model[] models, int batch)
    {
        using SamplingCore.Engine.Worker own = models[0].Load().NewWorker(), external = models[1].Load().NewWorker();
        PointEvaluator[] trials = [new(own, default), new(external, default)];
        var points = Enumerable.Range(0, batch).Select(trials[0].Point).ToList();
        var calls = Smoke ? 2 : PointsPerRound / batch;
        var seconds = SideBySide(7, Array.ConvertAll(trials, trial => (Action)(() =>
        {
            for (var call = 0; call < calls; call++)
                trial.LogDensities(points);
        })));
        return Array.ConvertAll(seconds, total => total / calls / batch);
    }

    // With the program's start, the warm-up, the actors and the store.
    double[] InRuns(Model[] models)
    {
        var options = new SamplerOptions { Seed = 1, Iterations = Smoke ? 4 : 400, WarmupEvaluations = Smoke ? 1000 : null };
        options = options with { ModelCost = "cheap" };
        var evaluations = new long[models.Length];
        var seconds = SideBySide(3, [.. models.Select((model, i) => (Action)(() =>
            evaluations[i] = Mcmc.SampleAsync(model, options, new() { Threads = 1 }).GetAwaiter().GetResult().Evaluations))]);
        return [.. seconds.Zip(evaluations, (total, count) => total / count)];
    }
}
