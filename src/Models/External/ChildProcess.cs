using System.ComponentModel;
using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>A program in a folder of its own. On Linux neither it nor its own children outlive this object, or this process.</summary>
sealed class ChildProcess : IDisposable
{
    // A process that starts while another's files are being written holds them open for a moment, and they then cannot be run.
    static readonly Lock Starting = new();

    // In a session of its own, a program and its children are one group, and Ctrl-C at the terminal reaches only us.
    static readonly string? SetSid = OperatingSystem.IsLinux() ? OnPath("setsid") : null;

    readonly WorkingFolder folder;
    readonly Lifeline? lifeline;
    readonly Process process;

    /// <exception cref="InputException">There is no such program.</exception>
    public ChildProcess(string[] command, IEnumerable<BundledFile> files, string? dataFile)
    {
        lock (Starting)
        {
            folder = new(files);
            try
            {
                string[] words = [.. SetSid is null ? [] : (string[])[SetSid], Locate(command[0]), .. command[1..]];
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
                lifeline = OperatingSystem.IsLinux() ? new() : null;
                process = Process.Start(start)!;
                lifeline?.Tie(process.Id, wholeGroup: SetSid is not null);
            }
            catch (Exception error) when (error is Win32Exception or InputException)
            {
                lifeline?.Dispose();
                folder.Dispose();
                throw new InputException($"The model's program '{command[0]}' cannot be started: {error.Message}", error);
            }
        }
        (Input, Output, Errors) = (process.StandardInput.BaseStream, process.StandardOutput.BaseStream, process.StandardError.BaseStream);
    }

    public Stream Input { get; }

    public Stream Output { get; }

    public Stream Errors { get; }

    public bool HasExited => process.HasExited;

    public bool ExitsWithin(TimeSpan patience) => process.WaitForExit(patience);

    /// <summary>
    /// Whether Linux shows that the program can do nothing until it gets input: one thread is reading it, any others wait
    /// on a futex without a time-out, as idle pools do, and it has no children. The calls' numbers are for x64, then Arm.
    /// </summary>
    public bool IsWaitingForInput()
    {
        try
        {
            var threads = Directory.GetDirectories(Invariant($"/proc/{process.Id}/task"));
            var calls = threads.Select(thread => File.ReadAllText($"{thread}/syscall").Split(' '));
            return calls.Where(call => call is not ["202" or "98", _, _, _, "0x0", ..]).ToList() is [["0" or "63", var descriptor, ..]]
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

    /// <summary>Closes the program's input and gives it time to leave, then kills what is left. Returns its status if it left.</summary>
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
        lifeline?.Dispose();
        process.WaitForExit(TimeSpan.FromSeconds(5));
        return status;
    }

    public void Dispose()
    {
        End(TimeSpan.Zero);
        process.Dispose();
        folder.Dispose();
    }

    static string? OnPath(string program) => (Environment.GetEnvironmentVariable("PATH") ?? "")
        .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
        .Select(directory => Path.GetFullPath(Path.Combine(directory, program)))
        .SelectMany(path => OperatingSystem.IsWindows() ? (string[])[path + ".exe", path] : [path])
        .FirstOrDefault(IsRunnable);

    static bool IsRunnable(string path) => File.Exists(path)
        && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & (UnixFileMode.UserExecute | UnixFileMode.OtherExecute)) != 0);

    string Locate(string program)
    {
        var (own, isBare) = (Path.GetFullPath(program, folder.Path), program == Path.GetFileName(program));
        return IsRunnable(own) ? own : (isBare ? OnPath(program) : null) ?? throw new InputException(
            File.Exists(own) ? "it is not executable. Use chmod +x, or put its interpreter first in the command."
            : isBare ? "it is not on the PATH."
            : Path.IsPathRooted(program) ? "there is no such file."
            : "it is not among the model's files. List it there, or give its full path.");
    }
}
