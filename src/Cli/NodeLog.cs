using System.Globalization;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting;
using Serilog.Formatting.Display;
using Serilog.Formatting.Json;

namespace ActorMcmc.Cli;

/// <summary>A node's log on standard error: a line for each event, as text or as JSON with its properties.</summary>
sealed class NodeLog(ITextFormatter formatter) : ILogEventSink
{
    const string Template = "{UtcTimestamp:yyyy-MM-ddTHH:mm:ss.fffZ} {Level:u3} {Node:l} {Message:lj} {Exception}";

    public static void Install(string node, bool json, bool verbose) => Log.Logger = new LoggerConfiguration()
        .MinimumLevel.Is(verbose ? LogEventLevel.Debug : LogEventLevel.Information)
        .Enrich.WithProperty("Node", node)
        .WriteTo.Sink(new NodeLog(json
            ? new JsonFormatter(renderMessage: true, formatProvider: CultureInfo.InvariantCulture)
            : new MessageTemplateTextFormatter(Template, CultureInfo.InvariantCulture)))
        .CreateLogger();

    public void Emit(LogEvent logEvent)
    {
        using var line = new StringWriter(CultureInfo.InvariantCulture);
        formatter.Format(logEvent, line);
        Terminal.Say(line.ToString().TrimEnd());
    }
}
