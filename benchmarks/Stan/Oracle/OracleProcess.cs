using System.Diagnostics;

namespace ActorMcmc.StanOracle;

/// <summary>A process of oracle.cpp, which answers each line with one.</summary>
/// <param name="executable">From <see cref="OracleBuilds"/>.</param>
/// <param name="dataFile">CmdStan's JSON.</param>
sealed class OracleProcess(string executable, string dataFile) : IDisposable
{
    readonly Process process = Process.Start(new ProcessStartInfo(executable, [dataFile])
    {
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    })!;

    public string Answer(string request)
    {
        process.StandardInput.WriteLine(request);
        return process.StandardOutput.ReadLine()
            ?? throw new InvalidOperationException($"CmdStan ended: {process.StandardError.ReadToEnd()}");
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
