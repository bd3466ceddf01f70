using System.Text.Json.Nodes;

namespace ActorMcmc.Cli;

/// <summary>
/// For a program that drives the tool, as the Python package does. Under <c>ACTORMCMC_EVENTS=json</c> each message on standard
/// error is a line of JSON, and any input, or the end of it, stops a run as Ctrl-C does. That works where signals do not, and
/// also when the driving program dies.
/// </summary>
static class JsonEvents
{
    const string Variable = "ACTORMCMC_EVENTS";

    public static bool AreOn { get; private set; }

    /// <summary>Reads the variable, and hides it from the model's programs, which might use the tool themselves.</summary>
    public static void Open()
    {
        AreOn = Environment.GetEnvironmentVariable(Variable) == "json";
        Environment.SetEnvironmentVariable(Variable, null);
    }

    /// <param name="kind">message, error, progress, folder or table; and for the Python package, draw.</param>
    /// <param name="text">What a person would be shown.</param>
    /// <param name="done">For progress: the share that is done, if it is known.</param>
    public static void Write(string kind, string text, double? done = null)
    {
        if (!AreOn)
            return;
        var line = new JsonObject { ["event"] = kind, ["text"] = text };
        if (done is { } share && double.IsFinite(share))
            line["done"] = share;
        Console.Error.WriteLine(line.ToJsonString());
    }

    public static void StopOnInput(CancellationTokenSource stop)
    {
        if (AreOn)
            new Thread(Wait) { IsBackground = true }.Start();

        void Wait()
        {
            using var input = Console.OpenStandardInput();
            input.ReadByte();
            try
            {
                stop.Cancel();
            }
            catch (ObjectDisposedException)
            {
                // The command has ended by itself.
            }
        }
    }
}
