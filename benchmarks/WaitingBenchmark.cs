using static ActorMcmc.Benchmarks.SleepingModels;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// The wall time from the tool's start to its summary, for models that mostly sleep. The word threads, ladder or calls
/// chooses one table.
/// </summary>
sealed class WaitingBenchmark : Benchmark
{
    const int Threads = 256, LadderMilliseconds = 100;

    int runs;

    public override string Name => "waiting";

    public override Task Run()
    {
        if (Words.Count == 0 || Words.Contains("threads"))
            PrintSleepingModels();
        if (Words.Count == 0 || Words.Contains("ladder"))
            PrintLadders();
        if (Words.Count == 0 || Words.Contains("calls"))
            PrintPrograms();
        return Task.CompletedTask;
    }

    void PrintSleepingModels()
    {
        Header(
            $"model, on {Threads} threads", "ms an evaluation", "evaluations", "in warm-up", "seconds", "evaluation times",
            "threads busy", "warnings");
        foreach (var (name, arguments) in Write(Shared, Scratch))
            PrintSleepingModel(name, 500, arguments);
    }

    void PrintSleepingModel(string name, int usualMilliseconds, params string[] model)
    {
        var milliseconds = Smoke ? 1 : usualMilliseconds;
        string[] sleep = ["--set", $"milliseconds={milliseconds}"];
        var run = Sample([.. model, .. sleep, "--model-cost", "costly", "--threads", $"{Threads}"]);
        var evaluations = (long)run.Json["evaluations"]!;
        var evaluationTimes = 1000 * run.Seconds / milliseconds;
        Row(
            name,
            $"{milliseconds}",
            $"{evaluations:N0}",
            $"{(long)run.Json["warmup_evaluations"]!:N0}",
            $"{run.Seconds:F1}",
            $"{evaluationTimes:N0}",
            $"{evaluations / evaluationTimes / Threads:P0}",
            $"{run.Json["warnings"]!.AsArray().Count}");
    }

    void PrintLadders()
    {
        Header($"ladders, on {Threads} threads at {LadderMilliseconds} ms", "evaluations", "seconds", "threads busy");
        PrintLadder(chains: 32, iterations: 8);
        PrintLadder(chains: 128, iterations: 2);
    }

    // The warm-up is done without the sleep, which changes no value, and the run is then resumed with it.
    void PrintLadder(int chains, int iterations)
    {
        var (model, marker) = (Path.Combine(Scratch, "sleepy.cs"), Path.Combine(Scratch, $"slow-{chains}"));
        File.WriteAllText(model, Replaced(Sleepy, "milliseconds > 0", $"System.IO.File.Exists(@\"{marker}\")"));
        var milliseconds = Smoke ? 1 : LadderMilliseconds;
        string[] ladder = [model, "--set", $"milliseconds={milliseconds}", "--sampler", "pt", "--chains", $"{chains}"];
        string[] folder = [Path.Combine(Scratch, $"ladder-{chains}"), "--json", "--threads", $"{Threads}"];
        var tuned = ProcessResult.Run(Tool, ["run", .. ladder, "--seed", "1", "--iterations", "1", "--out", .. folder]);

        File.WriteAllText(marker, "");
        var run = ProcessResult.Run(Tool, ["resume", .. folder, "--iterations", $"{1 + iterations}"]);
        var evaluations = (long)run.Json["evaluations"]! - (long)tuned.Json["evaluations"]!;
        var busy = evaluations * milliseconds / (1000 * run.Seconds * Threads);
        Row($"{chains}", $"{evaluations:N0}", $"{run.Seconds:F1}", $"{busy:P0}");
    }

    void PrintPrograms()
    {
        Header("vectorised program, ms a call", "model cost", "threads", "evaluations", "seconds", "warnings");
        PrintProgram(150, "costly", Environment.ProcessorCount);
        PrintProgram(5, "costly", threads: 1);
        PrintProgram(5, "cheap", threads: 1);
    }

    void PrintProgram(int usualMilliseconds, string cost, int threads)
    {
        var milliseconds = Smoke ? 1 : usualMilliseconds;
        var original = Path.Combine(Shared!, "cases", "call-overhead");
        var toml = Path.Combine(Scratch, "model.toml");
        var program = Replaced(Path.Combine(original, "model.py"), "sleep(0.005)", $"sleep({milliseconds / 1000.0})");
        File.WriteAllText(Path.Combine(Scratch, "model.py"), program);
        File.WriteAllText(toml, File.ReadAllText(Path.Combine(original, "model.toml")));

        var run = Sample([toml, "--model-cost", cost, "--threads", $"{threads}"]);
        Row(
            $"{milliseconds}",
            cost,
            $"{threads}",
            $"{(long)run.Json["evaluations"]!:N0}",
            $"{run.Seconds:F1}",
            $"{run.Json["warnings"]!.AsArray().Count}");
    }

    ProcessResult Sample(string[] arguments)
    {
        string[] budget = Smoke ? ["--max-evaluations", "2000"] : [];
        var folder = Path.Combine(Scratch, $"run-{++runs}");
        return ProcessResult.Run(Tool, ["run", .. arguments, .. budget, "--seed", "1", "--json", "--out", folder]);
    }
}
