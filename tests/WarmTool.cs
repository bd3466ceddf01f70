using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Text.Json;

namespace ActorMcmc;

/// <summary>
/// A process of the real tool that runs one command after another, and so pays only once for the JIT, which is most of a short
/// command's time. A test of the process itself, such as its signals, its locale or its runtime's settings, starts its own.
/// </summary>
sealed class WarmTool
{
    const string HookVariable = "DOTNET_STARTUP_HOOKS", WidthVariable = "DOTNET_MaxVectorTBitWidth";

    // Long enough for a saturated machine. No test that passes waits for it.
    static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    // The one that was used last is the warmest. Each ends when its input closes, as it does when the tests end.
    static readonly ConcurrentStack<WarmTool> Idle = new();

    readonly Process process;

    WarmTool()
    {
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "actormcmc"));
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        start.Environment[HookVariable] = typeof(WarmTool).Assembly.Location;

        // Otherwise the tool would replace its own process to get this width, in the middle of a command.
        start.Environment.TryAdd(WidthVariable, "512");
        process = Process.Start(start);
    }

    /// <summary>Runs a command to its end.</summary>
    /// <param name="folder">The command's working folder.</param>
    /// <param name="words">The words after actormcmc.</param>
    /// <param name="variables">Set for this command. They come too late for the runtime, which has read its own.</param>
    public static (int Status, string Output, string Errors) Run(
        string folder, string[] words, params (string Name, string Value)[] variables)
    {
        var tool = Idle.TryPop(out var idle) ? idle : new();
        var answer = tool.Ask(new(folder, words, variables.ToDictionary()));
        Idle.Push(tool);
        return (answer.Status, answer.Output, answer.Errors);
    }

    /// <summary>The tool's side, which answers each line of its input with a line of output.</summary>
    public static void Serve()
    {
        // A model's program may run on .NET too, and must not inherit the hook.
        Environment.SetEnvironmentVariable(HookVariable, null);
        using var answers = new StreamWriter(Console.OpenStandardOutput()) { AutoFlush = true };
        while (Console.ReadLine() is { } line)
            answers.WriteLine(JsonSerializer.Serialize(CallMain(JsonSerializer.Deserialize<Request>(line))));
        Environment.Exit(0);
    }

    static Answer CallMain(Request request)
    {
        var output = new StringWriter();
        var errors = new StringWriter();
        Console.SetOut(output);
        Console.SetError(errors);
        var usualVariables = request.Variables.Keys.ToDictionary(name => name, Environment.GetEnvironmentVariable);
        Enter(request.Folder, request.Variables);

        var status = (int)Assembly.Load("actormcmc").EntryPoint.Invoke(null, [request.Words]);

        Enter(AppContext.BaseDirectory, usualVariables);
        return new(status, output.ToString(), errors.ToString());
    }

    static void Enter(string folder, Dictionary<string, string> variables)
    {
        Environment.CurrentDirectory = folder;
        foreach (var (name, value) in variables)
            Environment.SetEnvironmentVariable(name, value);
    }

    Answer Ask(Request request)
    {
        using var watchdog = new Timer(_ => process.Kill(entireProcessTree: true), null, Patience, Timeout.InfiniteTimeSpan);
        process.StandardInput.WriteLine(JsonSerializer.Serialize(request));
        if (process.StandardOutput.ReadLine() is { } line)
            return JsonSerializer.Deserialize<Answer>(line);

        var command = string.Join(' ', request.Words);
        throw new InvalidOperationException($"The tool hung or died in '{command}'.\n{process.StandardError.ReadToEnd()}");
    }

    sealed record Request(string Folder, string[] Words, Dictionary<string, string> Variables);

    sealed record Answer(int Status, string Output, string Errors);
}
