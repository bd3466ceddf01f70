using System.Diagnostics;
using System.Text.Json.Nodes;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>What an automatic gradient costs: to compile, and at each point beside the model's own density.</summary>
sealed class GradientsBenchmark : Benchmark
{
    const int Chains = 8, Rounds = 200, RadonCopies = 10;

    // Long enough for the clock, and short enough that the fastest round was not interrupted.
    const double SecondsPerRound = 1e-3;

    const string AloneWord = "alone";

    static readonly string[] Problems = ["radon", "irt_2pl", "volatility", "diamonds", "garch11", "lotka_volterra"];

    public override string Name => "gradients";

    public override Task Run()
    {
        if (Words is [AloneWord, var model, var data])
        {
            Console.WriteLine(Measure(new(model, model, data)));
            return Task.CompletedTask;
        }

        Header("model", "density, µs", "with gradient, µs", "trace and compile, ms", "code, kB", "tables, kB", "peak memory, MB");
        foreach (var problem in Problem.In(Shared, Words.Count > 0 ? Words : Problems))
        {
            var figures = Report(problem);
            if (problem.Name != "radon")
                continue;
            var larger = Report(Repeated(problem));
            Row(["ratio", .. larger.Zip(figures, (large, small) => $"{large / small:F1}")]);
        }
        Console.WriteLine($"\nTimes are for one chain, at {Real.Lanes} lanes.");
        return Task.CompletedTask;
    }

    static double Seconds(Action action)
    {
        var start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    // In a process of its own, so that the time to compile includes the first use of the compiler.
    double[] Report(Problem problem)
    {
        string[] arguments = [Name, AloneWord, problem.ModelName, problem.Data];
        var result = ProcessResult.Run(Environment.ProcessPath!, Smoke ? [.. arguments, "--smoke"] : arguments);
        var figures = result.Json.AsArray().Select(figure => (double)figure!).ToArray();
        Row([problem.Name, .. figures.Select(figure => figure < 100 ? $"{figure:G3}" : $"{figure:N0}")]);
        return figures;
    }

    JsonArray Measure(Problem problem)
    {
        using var worker = problem.NewWorker();
        var target = (VectorTarget)worker.Target;
        var secondsToCompile = Seconds(() => _ = target.WhyNoGradient);
        var program = target.Program;

        var evaluator = new PointEvaluator(worker, CancellationToken.None);
        var points = new Rows(target.Shape.ValueCount, Chains);
        for (var chain = 0; chain < Chains; chain++)
            points.SetColumn(chain, evaluator.Point(chain));
        return
        [
            Microseconds(target, new(), points), Microseconds(target, new(Gradient: true), points), 1e3 * secondsToCompile,
            program.CodeSize / 1e3, program.DataSize / 1e3, Process.GetCurrentProcess().PeakWorkingSet64 / 1e6,
        ];
    }

    double Microseconds(Target target, Query query, Rows points)
    {
        var outputs = new Rows(target.Shape.Outputs(query));
        var times = 1;
        var fastest = double.PositiveInfinity;
        for (var round = 0; round < (Smoke ? 1 : Rounds); round++)
        {
            var seconds = Seconds(() =>
            {
                for (var time = 0; time < times; time++)
                    target.Evaluate(query, points, outputs);
            });
            fastest = Math.Min(fastest, seconds / times);
            times = (int)Math.Ceiling(SecondsPerRound / fastest);
        }
        return 1e6 * fastest / points.Count;
    }

    // Each copy of the rows has counties of its own.
    Problem Repeated(Problem radon)
    {
        var data = JsonNode.Parse(File.ReadAllText(radon.Data))!;
        var counties = (int)data["J"]!;
        JsonArray Copies(string name, int shift) =>
        [
            .. Enumerable.Range(0, RadonCopies)
                .SelectMany(copy => data[name]!.AsArray().Select(value => (JsonNode)((double)value! + copy * shift))),
        ];
        var larger = new JsonObject
        {
            ["J"] = RadonCopies * counties,
            ["county"] = Copies("county", counties),
            ["floor_measure"] = Copies("floor_measure", 0),
            ["log_radon"] = Copies("log_radon", 0),
        };
        var path = Path.Combine(Scratch, "radon.json");
        File.WriteAllText(path, larger.ToJsonString());
        return radon with { Name = $"radon, {RadonCopies} times the rows and counties", Data = path };
    }
}
