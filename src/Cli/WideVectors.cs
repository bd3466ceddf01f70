using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace ActorMcmc.Cli;

/// <summary>
/// .NET keeps <see cref="Vector{T}"/> at 256 bits unless an environment variable, read before any of our code runs, says
/// otherwise. So on a processor with 512-bit vectors the process replaces itself with one that has the variable set.
/// </summary>
static class WideVectors
{
    const string Variable = "DOTNET_MaxVectorTBitWidth";

    // The place of the start time in /proc/self/stat, among the fields after the program's name.
    const int StartTimeField = 19;

    /// <summary>Returns if there is nothing to gain or it cannot be done. The draws are the same either way.</summary>
    public static void Enable()
    {
        if (!OperatingSystem.IsLinux() || !Vector512.IsHardwareAccelerated || Vector<byte>.Count == Vector512<byte>.Count
            || Environment.GetEnvironmentVariable(Variable) is not null || Environment.ProcessPath is not { } program
            || System.Diagnostics.Debugger.IsAttached)
            return;

        var arguments = Environment.GetCommandLineArgs();
        var skipped = Path.GetFileName(program) == "dotnet" ? 0 : 1;
        var argv = new nint[arguments.Length - skipped + 2];
        argv[0] = Marshal.StringToCoTaskMemUTF8(program);
        for (var i = skipped; i < arguments.Length; i++)
            argv[i - skipped + 1] = Marshal.StringToCoTaskMemUTF8(arguments[i]);
        if (SetEnv(Marshal.StringToCoTaskMemUTF8(Variable), Marshal.StringToCoTaskMemUTF8("512"), 1) != 0)
            return;
        RemoveDiagnosticPorts();
        _ = ExecV(argv[0], argv);
    }

    // The runtime names its ports by process id and start time, which both survive; the next image needs the names free.
    static void RemoveDiagnosticPorts()
    {
        try
        {
            var stat = File.ReadAllText("/proc/self/stat");
            var startTime = stat[(stat.LastIndexOf(')') + 2)..].Split(' ')[StartTimeField];
            var key = $"{Environment.ProcessId}-{startTime}";
            string[] ports = [$"dotnet-diagnostic-{key}-socket", $"clr-debug-pipe-{key}-in", $"clr-debug-pipe-{key}-out"];
            foreach (var name in ports)
                File.Delete(Path.Combine(Path.GetTempPath(), name));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Only diagnostic tools are affected.
        }
    }

    [DllImport("libc", EntryPoint = "setenv")]
    static extern int SetEnv(nint name, nint value, int overwrite);

    [DllImport("libc", EntryPoint = "execv")]
    static extern int ExecV(nint path, nint[] arguments);
}
