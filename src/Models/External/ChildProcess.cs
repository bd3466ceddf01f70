using System.ComponentModel;
using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>
/// A program in a folder of its own. On Linux neither it nor its own children outlive this object, or this process.
/// </summary>
sealed class ChildProcess : IDisposable
{
    // A process that starts while another's files are being written holds them open for a moment, and they then cannot be run.
    static readonly Lock Starting = new();

    // In a session of its own, a program and its children are one group, and Ctrl-C at the terminal reaches only us.
    static readonly string? SetSid = OperatingSystem.IsLinux() ? ProgramSearch.OnThisMachine.OnPath("setsid") : null;

    // A killed process goes at once, unless it is stuck in the kernel, and then waiting longer is no use.
    static readonly TimeSpan MaxWaitAfterKill = TimeSpan.FromSeconds(5);

    readonly WorkingFolder folder;
    readonly KillOnParentExit? killOnExit;
    readonly Process process;

    /// <exception cref="InputException">There is no such program.</exception>
    public ChildProcess(string[] command, IEnumerable<BundledFile> files, string? dataFile)
    {
        lock (Starting)
        {
            folder = new(files);
            try
            {
                var located = ProgramSearch.OnThisMachine.Locate(command, folder.Path);
                string[] words = SetSid is null ? located : [SetSid, .. located];
                var start = new ProcessStartInfo(words[0], words[1..])
                {
                    WorkingDirectory = folder.Path,
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    Environment = { ["ACTORMCMC_DATA"] = dataFile, ["PWD"] = folder.Path },
                };
                // There is a process for each thread already, and a library's sums would depend on the machine's cores.
                start.Environment.TryAdd("OMP_NUM_THREADS", "1");
                killOnExit = OperatingSystem.IsLinux() ? new() : null;
                process = Process.Start(start)!;
                killOnExit?.Attach(process.Id, wholeGroup: SetSid is not null);
            }
            catch (Exception error) when (error is Win32Exception or InputException)
            {
                killOnExit?.Dispose();
                folder.Dispose();
                throw new InputException($"The model's program '{command[0]}' cannot be started: {error.Message}", error);
            }
        }
        Input = process.StandardInput.BaseStream;
        Output = process.StandardOutput.BaseStream;
        Errors = process.StandardError.BaseStream;
    }

    public Stream Input { get; }

    public Stream Output { get; }

    public Stream Errors { get; }

    public bool HasExited => process.HasExited;

    /// <inheritdoc cref="ProcessorTime.SecondsOf"/>
    public double? CpuSeconds => ProcessorTime.SecondsOf(process);

    public bool ExitsWithin(TimeSpan timeout) => process.WaitForExit(timeout);

    /// <summary>
    /// Whether Linux shows that the program can do nothing until it gets input: one thread is reading it, any others wait
    /// on a futex without a time-out, as idle pools do, and it has no children.
    /// </summary>
    public bool IsWaitingForInput()
    {
        // The system calls, as /proc numbers them.
        const string FutexOnX64 = "202", FutexOnArm = "98", ReadOnX64 = "0", ReadOnArm = "63", NoTimeout = "0x0";
        try
        {
            var threads = Directory.GetDirectories(Invariant($"/proc/{process.Id}/task"));
            var calls = threads.Select(thread => File.ReadAllText($"{thread}/syscall").Split(' '));
            var notIdle = calls.Where(call => call is not [FutexOnX64 or FutexOnArm, _, _, _, NoTimeout, ..]).ToList();
            return notIdle is [[ReadOnX64 or ReadOnArm, var descriptor, ..]]
                && FileOf(Convert.ToInt64(descriptor, 16)) is { } file && file == FileOf(0)
                && !threads.Any(thread => File.Exists($"{thread}/children") && File.ReadAllText($"{thread}/children") != "");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }

        // R and .NET read from a duplicate of descriptor 0.
        string? FileOf(long descriptor) => new FileInfo(Invariant($"/proc/{process.Id}/fd/{descriptor}")).LinkTarget;
    }

    /// <summary>
    /// Closes the program's input and gives it time to leave, then kills what is left. Returns its status if it left.
    /// </summary>
    public int? End(TimeSpan grace)
    {
        Input.Dispose();
        int? status = process.WaitForExit(grace) ? process.ExitCode : null;
        try
        {
            if (status is null)
                process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is Win32Exception or AggregateException)
        {
            // A descendant that runs as another user cannot be signalled.
        }
        killOnExit?.Dispose();
        process.WaitForExit(MaxWaitAfterKill);
        return status;
    }

    public void Dispose()
    {
        End(TimeSpan.Zero);
        process.Dispose();
        folder.Dispose();
    }
}
