using ActorMcmc.Models;
using ActorMcmc.SamplingCore.Engine;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// What it costs to get many numbers from a Python function that is next to free, in the protocol's two forms. The program is the
/// worker of the Python package, which python3 must have. The time is that of the sampler's whole call, with the function's.
/// </summary>
sealed class BulkBenchmark : Benchmark
{
    // Writes the function's program into a folder, and prints its TOML file's path.
    const string Script = """
        import pathlib, sys, numpy
        from actormcmc import _model

        derived = numpy.random.default_rng(1).normal(size=50_000)
        function, parameters, keywords = {
            "gradient": (lambda p: (0.0, -p), 1000, {"gradient": True}),
            "derived": (lambda p: (0.0, derived), 2, {"derived": {"d": len(derived)}}),
        }[sys.argv[1]]
        print(_model.prepare(function, parameters, {**keywords, "check_workers": False}, pathlib.Path(sys.argv[2])).name)
        """;

    // Orbits ask for 8 points at a time.
    static readonly (string Case, string Label, Query Query, int Batch, int Calls)[] Cases =
    [
        ("gradient", "a point of 1,000 numbers and its gradient", new(Gradient: true), 8, 100),
        ("gradient", "a point of 1,000 numbers and its gradient", new(Gradient: true), 64, 15),
        ("derived", "50,000 derived values", new() { Derived = true }, 1, 16),
        ("derived", "50,000 derived values", new() { Derived = true }, 8, 2),
    ];

    public override string Name => "bulk";

    public override Task Run()
    {
        Header("what is sent", "points in a call", "binary, µs a point", "JSON, µs a point", "ratio");
        foreach (var (name, label, query, batch, calls) in Smoke ? Cases[..1] : Cases)
        {
            var folder = Path.Combine(Scratch, $"{name}{batch}");
            var binary = ProcessResult.Run("python3", ["-c", Script, name, folder]).Output.Trim();
            var json = Path.ChangeExtension(binary, "json.toml");
            File.WriteAllText(json, File.ReadAllText(binary).Replace("binary = true", "binary = false"));
            using Worker inBinary = Model.FromFile(binary).Load().NewWorker(), inJson = Model.FromFile(json).Load().NewWorker();
            var rounds = Smoke ? 1 : calls;
            var seconds = SideBySide(7, Calling(inBinary, query, batch, rounds), Calling(inJson, query, batch, rounds));
            var microseconds = Array.ConvertAll(seconds, total => 1e6 * total / rounds / batch);
            Row(label, $"{batch}", $"{microseconds[0]:N1}", $"{microseconds[1]:N0}", $"{seconds[1] / seconds[0]:F0}");
        }
        return Task.CompletedTask;
    }

    static Action Calling(Worker worker, Query query, int batch, int calls)
    {
        var shape = worker.Target.Shape;
        Rows inputs = new(shape.ValueCount, batch), outputs = new(shape.Outputs(query), batch);
        for (var i = 0; i < batch; i++)
            inputs.SetColumn(i, new PointEvaluator(worker, default).Point(i));
        return () =>
        {
            for (var call = 0; call < calls; call++)
                worker.Target.Evaluate(query, inputs, outputs);
        };
    }
}
