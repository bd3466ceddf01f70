using System.Runtime.InteropServices;

namespace ActorMcmc.Cli;

/// <summary>
/// .NET reads some settings only from environment variables, before any of our code runs. So on Linux a process that wants one
/// replaces itself with one that has the variable set.
/// </summary>
static class Relaunch
{
    // The place of the start time in /proc/self/stat, among the fields after the program's name.
    const int StartTimeField = 19;

    /// <summary>Returns if the variable has a value already, or it cannot be done.</summary>
    public static void With(string variable, string value)
    {
        if (!OperatingSystem.IsLinux() || Environment.GetEnvironmentVariable(variable) is not null
            || Environment.ProcessPath is not { } program || System.Diagnostics.Debugger.IsAttached)
            return;

        var arguments = Environment.GetCommandLineArgs();
        var skipped = Path.GetFileName(program) == "dotnet" ? 0 : 1;
        var argv = new nint[arguments.Length - skipped + 2];
        argv[0] = Marshal.StringToCoTaskMemUTF8(program);
        for (var i = skipped; i < arguments.Length; i++)
            argv[i - skipped + 1] = Marshal.StringToCoTaskMemUTF8(arguments[i]);
        if (SetEnv(Marshal.StringToCoTaskMemUTF8(variable), Marshal.StringToCoTaskMemUTF8(value), 1) != 0)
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
