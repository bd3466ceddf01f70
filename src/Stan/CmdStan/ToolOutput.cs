using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace ActorMcmc.Stan;

/// <summary>What a tool such as stanc or make printed, and how it ended.</summary>
sealed record ToolOutput(int Status, string Output, string Errors)
{
    // A process that another thread starts while a program is being written holds it open for a moment, and it cannot be run.
    const int TextFileBusy = 26, MaxTriesIfBusy = 20, MillisecondsIfBusy = 50;

    public bool Succeeded => Status == 0;

    /// <summary>Why it failed: in its own words, if it had any.</summary>
    public string Complaint(string tool) => Errors != "" ? Errors : Invariant($"{tool} ended with status {Status}.");

    /// <summary>Runs a tool to its end, with no input. A cancellation ends it and its children.</summary>
    /// <exception cref="InputException">It cannot be started.</exception>
    public static ToolOutput Of(ProcessStartInfo start, CancellationToken cancellation)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardOutputEncoding = start.StandardErrorEncoding = Encoding.UTF8;
        using var process = Start(start);
        process.StandardInput.Close();
        using var ending = cancellation.Register(() => process.Kill(entireProcessTree: true));
        var errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        cancellation.ThrowIfCancellationRequested();
        return new(process.ExitCode, output, errors.GetAwaiter().GetResult().Trim());
    }

    static Process Start(ProcessStartInfo start)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return Process.Start(start)!;
            }
            catch (Win32Exception error)
            {
                if (error.NativeErrorCode != TextFileBusy || tries == MaxTriesIfBusy)
                    throw new InputException($"{start.FileName} cannot be started: {error.Message}", error);
                Thread.Sleep(MillisecondsIfBusy);
            }
        }
    }
}
