using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace ActorMcmc.Benchmarks;

/// <summary>A default run of the tool on one core, which is stopped as Ctrl-C would stop it once a condition holds.</summary>
sealed partial class WatchedRun
{
    // A run passes its limit by at most this on each core.
    const int PollMilliseconds = 20;

    readonly Dictionary<int, double> secondsOfProcess = [];
    readonly Stopwatch clock = Stopwatch.StartNew();

    /// <summary>Null if the run ended with none.</summary>
    public JsonNode? Summary { get; private set; }

    public string? Error { get; private set; }

    public bool HasFinished => (string?)Summary?["status"] == "complete";

    /// <summary>What the default sampler chose, without its reason. Empty during the warm-up.</summary>
    public string Choice => ((string?)Summary?["choice"] ?? "").Split(':', '.')[0].Replace("Chose ", "");

    /// <summary>Any error comes first.</summary>
    public string[] Warnings
    {
        get
        {
            var warnings = Summary?["warnings"]!.AsArray().Select(warning => (string)warning!) ?? [];
            return Error is null ? [.. warnings] : [$"ERROR: {Error}", .. warnings];
        }
    }

    /// <summary>Of the tool and its programs. On a system without /proc, of the tool alone.</summary>
    public double ProcessorSeconds => secondsOfProcess.Values.Sum();

    /// <summary>The least bulk ESS of the stored draws, among some quantities. One that has none is passed over.</summary>
    public double LeastBulkEss(IEnumerable<string> names) =>
        names.Min(name => (double?)Summary?["parameters"]?[name]?["ess_bulk"]) ?? 0;

    /// <summary>From the command until it showed an evaluation, or else until it ended. Null before then.</summary>
    public double? SecondsToProgress { get; private set; }

    /// <param name="tool">The program.</param>
    /// <param name="model">MODEL and its flags.</param>
    /// <param name="folder">For the run, which is deleted afterwards.</param>
    /// <param name="stops">Asked again and again.</param>
    /// <param name="seed">The run's.</param>
    public static WatchedRun Of(string tool, string[] model, string folder, Func<WatchedRun, bool> stops, int seed = 1)
    {
        var start = ProcessResult.StartInfo(tool, ["run", .. model, "--seed", $"{seed}", "--out", folder, "--json"]);
        start.RedirectStandardInput = true;
        start.Environment["ACTORMCMC_EVENTS"] = "json";
        start.Environment["DOTNET_PROCESSOR_COUNT"] = "1";
        var run = new WatchedRun();
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        process.ErrorDataReceived += (_, line) => run.Hear(line.Data);
        process.BeginErrorReadLine();
        while (!process.WaitForExit(PollMilliseconds))
        {
            run.ReadProcessorTime(process.Id);
            if (stops(run))
                process.StandardInput.Close();
        }
        run.SecondsToProgress ??= run.clock.Elapsed.TotalSeconds;
        process.WaitForExit();
        run.Summary = output.Result == "" ? null : JsonNode.Parse(output.Result);
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
        return run;
    }

    void Hear(string? line)
    {
        if (line is not ['{', ..] || JsonNode.Parse(line) is not { } message)
            return;
        var (kind, text) = ((string?)message["event"], (string)message["text"]!);
        if (kind == "error")
            Error = text;
        if (kind == "progress" && SomeEvaluations().IsMatch(text))
            SecondsToProgress ??= clock.Elapsed.TotalSeconds;
    }

    void ReadProcessorTime(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            secondsOfProcess[id] = process.TotalProcessorTime.TotalSeconds;
            var children = Directory.GetDirectories($"/proc/{id}/task").SelectMany(thread =>
                File.ReadAllText($"{thread}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries));
            foreach (var child in children)
                ReadProcessorTime(int.Parse(child, CultureInfo.InvariantCulture));
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException or Win32Exception or IOException)
        {
            // It has just ended.
        }
    }

    [GeneratedRegex(@", [1-9]\S* done|^iteration")]
    private static partial Regex SomeEvaluations();
}
