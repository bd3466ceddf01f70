using System.Diagnostics;
using System.Text.Json.Nodes;

namespace ActorMcmc.Benchmarks;

/// <summary>A process that ran to its end.</summary>
/// <param name="Output">Its standard output.</param>
/// <param name="Seconds">From its start to its end.</param>
/// <param name="PeakBytes">Its largest resident set, if that was watched.</param>
sealed record ProcessResult(string Output, double Seconds, double PeakBytes)
{
    // Often enough to see a peak that comes just before the end.
    const int PollMilliseconds = 2;

    /// <summary>The processor time of the whole process, from its start; known only if it was watched.</summary>
    public double ProcessorSeconds { get; init; }

    public JsonNode Json => JsonNode.Parse(Output)!;

    /// <summary>Starts a program as a user would, but with its outputs to be read.</summary>
    public static ProcessStartInfo StartInfo(string program, IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // This process may have set the variable for itself, which would spare the tool a part of its start-up.
        start.Environment.Remove("DOTNET_MaxVectorTBitWidth");
        return start;
    }

    /// <summary>Null if it has just ended. The system keeps the time only while the process lives.</summary>
    public static TimeSpan? ProcessorTimeOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.TotalProcessorTime;
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    /// <exception cref="InvalidOperationException">The process failed.</exception>
    public static ProcessResult Run(
        string program,
        IEnumerable<string> arguments,
        IEnumerable<(string Name, string Value)>? environment = null,
        bool watchMemory = false)
    {
        var start = StartInfo(program, arguments);
        foreach (var (name, value) in environment ?? [])
            start.Environment[name] = value;
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();

        // The system keeps the peak and the time, but only while the process lives.
        var peak = 0L;
        var processorTime = TimeSpan.Zero;
        while (!process.WaitForExit(watchMemory ? PollMilliseconds : Timeout.Infinite))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
                processorTime = process.TotalProcessorTime;
            }
            catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
            {
                // It has just ended.
            }
        }
        var seconds = clock.Elapsed.TotalSeconds;
        if (process.ExitCode != 0)
            throw new InvalidOperationException($"{program} failed: {errors.Result}");
        return new(output.Result, seconds, peak) { ProcessorSeconds = processorTime.TotalSeconds };
    }
}
