using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace ActorMcmc.Cli.Tests;

/// <summary>A process that a test started, and what it has printed so far.</summary>
public sealed class Child : Transcript, IDisposable
{
    public const int Interrupt = 2, Kill = 9, Terminate = 15;

    /// <summary>Long enough for a saturated machine. No test that passes waits for it.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    readonly Process process;
    readonly StringBuilder output = new(), error = new();
    readonly Task reading;

    public Child(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.StandardOutputEncoding = start.StandardErrorEncoding = Encoding.UTF8;
        process = Process.Start(start);
        process.StandardInput.Close();
        reading = Task.WhenAll(Collect(process.StandardOutput, output), Collect(process.StandardError, error));
    }

    public override string Output => Read(output);

    public override string Error => Read(error);

    /// <summary>Waits for the end, which must have this exit status.</summary>
    public Child Ends(int status = 0)
    {
        Assert.True(process.WaitForExit(Patience) && reading.Wait(Patience), $"It did not end.\n{Error}");
        Assert.True(process.ExitCode == status, $"The exit status is {process.ExitCode}, not {status}.\n{Output}\n{Error}");
        return this;
    }

    /// <summary>Waits for something that must come about while the process lives.</summary>
    public Child Until(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(50))
        {
            var mayStillHappen = !process.HasExited && clock.Elapsed < Patience;
            Assert.True(mayStillHappen, $"What was waited for did not happen.\n{Output}\n{Error}");
        }
        return this;
    }

    public Child Signal(int signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        Assert.False(process.HasExited, $"It had already ended.\n{Error}");
        Signal(process.Id, signal);
        return this;
    }

    public static void Signal(int process, int signal) => Assert.Equal(0, SendSignal(process, signal));

    /// <summary>Kills the process if it still lives.</summary>
    public void Stop()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    public void Dispose()
    {
        Stop();
        process.Dispose();
    }

    // A shell starts its background jobs with Ctrl-C ignored, and our children would inherit that.
    [ModuleInitializer]
    internal static void LetChildrenBeInterrupted()
    {
        const nint Default = 0, Ignored = 1;
        var action = new nint[32];
        if (!OperatingSystem.IsWindows() && GetAction(Interrupt, 0, action) == 0 && action[0] == Ignored)
            SetHandler(Interrupt, Default);
    }

    static string Read(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }

    static Task Collect(StreamReader reader, StringBuilder text) => Task.Factory.StartNew(() =>
    {
        var buffer = new char[4096];
        while (reader.Read(buffer) is > 0 and var count)
            lock (text)
                text.Append(buffer, 0, count);
    }, TaskCreationOptions.LongRunning);

    [DllImport("libc", EntryPoint = "kill")]
    static extern int SendSignal(int process, int signal);

    [DllImport("libc", EntryPoint = "sigaction")]
    static extern int GetAction(int signal, nint none, [Out] nint[] action);

    [DllImport("libc", EntryPoint = "signal")]
    static extern nint SetHandler(int signal, nint handler);
}
