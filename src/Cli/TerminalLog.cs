using System.Globalization;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting.Display;

namespace ActorMcmc.Cli;

/// <summary>Sends the library's log, which holds a model's own output, to standard error and above any progress bar.</summary>
sealed class TerminalLog : ILogEventSink
{
    public static void Install() => Log.Logger = new LoggerConfiguration().WriteTo.Sink(new TerminalLog()).CreateLogger();

    public void Emit(LogEvent logEvent)
    {
        using var line = new StringWriter(CultureInfo.InvariantCulture);
        new MessageTemplateTextFormatter("{Message:lj}", CultureInfo.InvariantCulture).Format(logEvent, line);
        var level = logEvent.Level >= LogEventLevel.Warning ? "warning: " : "";
        var cause = logEvent.Exception is { } error ? $" ({error.Message})" : "";
        Terminal.Say($"{level}{line}{cause}");
    }
}
