using System.Diagnostics;
using System.Runtime.InteropServices;

namespace ActorMcmc;

/// <summary>Starts the tool and other programs, and watches processes end.</summary>
static class Processes
{
    static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static string Dotnet { get; } = Path.Combine(DotnetRoot, OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet");

    static string DotnetRoot => Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));

    public static string[] Tool(params string[] words) =>
        [Dotnet, Path.Combine(AppContext.BaseDirectory, "actormcmc.dll"), .. words];

    public static Process Start(string folder, string[] command, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = folder };
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        foreach (var (name, value) in variables)
            start.Environment[name] = value;
        return Process.Start(start);
    }

    public static async Task<(int Status, string Output, string Errors)> Run(
        string folder, string[] command, params (string, string)[] variables)
    {
        using var process = Start(folder, command, variables);
        try
        {
            var output = process.StandardOutput.ReadToEndAsync();
            var errors = process.StandardError.ReadToEndAsync();
            await process.WaitForExitAsync().WaitAsync(Patience);
            return (process.ExitCode, await output, await errors);
        }
        finally
        {
            process.Kill();
        }
    }

    public static async Task Until(Func<bool> condition, string what)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); await Task.Delay(20))
            Assert.True(clock.Elapsed < Patience, $"Gave up waiting for {what}.");
    }

    /// <summary>An orphan stays a zombie where nothing reaps it, as in a container.</summary>
    public static bool IsAlive(string id)
    {
        try
        {
            return File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1][0] is not ('Z' or 'X');
        }
        catch (IOException)
        {
            return false;
        }
    }
}
