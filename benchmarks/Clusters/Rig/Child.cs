using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace ActorMcmc.Rig;

/// <summary>A process whose output is kept. It is killed on disposal, and also if this process dies.</summary>
sealed class Child : IDisposable
{
    const int Sigint = 2, Sigterm = 15;
    static readonly int Sigstop = OperatingSystem.IsLinux() ? 19 : 17, Sigcont = OperatingSystem.IsLinux() ? 18 : 19;

    readonly Process process, guard;
    readonly ConcurrentQueue<string> output = new(), errors = new();

    public Child(IReadOnlyList<string> command, Action<ProcessStartInfo>? prepare = null)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1));
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        prepare?.Invoke(start);
        process = Process.Start(start)!;
        var killOnceInputCloses = FormattableString.Invariant($"read line || kill -9 {process.Id}");
        guard = Process.Start(new ProcessStartInfo("sh", ["-c", killOnceInputCloses]) { RedirectStandardInput = true })!;
        Ended = Task.WhenAll(Keep(process.StandardOutput, output), Keep(process.StandardError, errors), EndGuard());
    }

    public Task Ended { get; }

    public bool HasExited => process.HasExited;

    public int Id => process.Id;

    public string Output => string.Join('\n', output);

    public string Errors => string.Join('\n', errors);

    /// <summary>The bytes in memory now; none once it has ended.</summary>
    public long Resident
    {
        get
        {
            try
            {
                process.Refresh();
                return process.WorkingSet64;
            }
            catch (InvalidOperationException)
            {
                return default;
            }
        }
    }

    /// <summary>The ids of the processes that it has started.</summary>
    public int[] Children => [.. Process.GetProcesses().Select(other => other.Id).Where(id => StatOf(id)?[1] == $"{Id}")];

    /// <summary>False also for a process that has ended, and that nobody has waited for yet.</summary>
    public static bool IsRunning(int process) => StatOf(process) is [not "Z", ..];

    public static void Terminate(int process) => _ = SendSignal(process, Sigterm);

    /// <summary>Runs a command that must succeed.</summary>
    public static void Do(params string[] command)
    {
        using var child = new Child(command);
        child.Expect(0);
    }

    public void Interrupt() => Signal(Sigint);

    public void Terminate() => Signal(Sigterm);

    public void Pause() => Signal(Sigstop);

    public void Continue() => Signal(Sigcont);

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    /// <summary>Waits for the end, which must have this exit status.</summary>
    public Child Expect(int status)
    {
        if (!Ended.Wait(Wait.Limit))
            throw new TimeoutException($"The process did not end.\n{Errors}");
        if (process.ExitCode != status)
            throw new InvalidOperationException($"The exit status is {process.ExitCode}, not {status}.\n{Errors}");
        return this;
    }

    /// <summary>Waits for success, and reads what was printed.</summary>
    public JsonElement Json() => JsonElement.Parse(Expect(0).Output);

    public string Hash() => Json().GetProperty("draws_sha256").GetString()!;

    public void Dispose()
    {
        Kill();
        Ended.Wait(TimeSpan.FromSeconds(5));
    }

    // Linux's fields after the program's name: its state, its parent, and more. Null if there is no such process.
    static string[]? StatOf(int process)
    {
        try
        {
            return File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ');
        }
        catch (IOException)
        {
            return null;
        }
    }

    static Task Keep(StreamReader stream, ConcurrentQueue<string> lines) => Task.Factory.StartNew(() =>
    {
        while (stream.ReadLine() is { } line)
            lines.Enqueue(line);
    }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    async Task EndGuard()
    {
        await process.WaitForExitAsync().ConfigureAwait(false);
        guard.Kill();
        guard.Dispose();
    }

    void Signal(int signal)
    {
        if (!process.HasExited)
            _ = SendSignal(process.Id, signal);
    }

    [DllImport("libc", EntryPoint = "kill")]
    static extern int SendSignal(int process, int signal);
}
