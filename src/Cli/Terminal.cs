using System.Text;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Results go to standard output and all else to standard error, in UTF-8 whatever the locale.</summary>
static class Terminal
{
    static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    /// <summary>Takes the messages while a progress bar is drawn, so that they appear above it.</summary>
    public static Action<string>? Above { get; set; }

    public static void UseUtf8() => Console.OutputEncoding = Utf8;

    public static void Result(string text) => Console.Out.WriteLine(text);

    public static void Result(Summary summary, bool json) => Result(json ? summary.ToJson() : summary.ToString());

    public static void Say(string message) => (Above ?? Console.Error.WriteLine)(TextTable.Printable(message));

    public static void Error(string message) => Say("error: " + message);
}
