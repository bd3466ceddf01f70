using System.Text;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Results go to standard output and all else to standard error, in UTF-8 whatever the locale.</summary>
static class Terminal
{
    static TextWriter? results;

    /// <summary>Standard output, also after <see cref="Console.Out"/> has been diverted.</summary>
    public static TextWriter Results => results ?? Console.Out;

    /// <summary>Takes the messages while a progress bar is drawn, so that they appear above it.</summary>
    public static Action<string>? Above { get; set; }

    /// <summary>Whatever a model prints goes to standard error from now on, so that it cannot spoil a result.</summary>
    public static void Open()
    {
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        results = Console.Out;
        Console.SetOut(Console.Error);
        JsonEvents.Open();
    }

    public static void Result(string text) => Results.WriteLine(text);

    public static void Result(Summary summary, bool json)
    {
        if (JsonEvents.AreOn)
            JsonEvents.Write("table", summary.ToString());
        Result(json ? summary.ToJson() : summary.ToString());
    }

    public static void Result(ComparisonResults results, bool json) => Result(json ? results.ToJson() : results.ToString());

    public static void Say(string message)
    {
        if (JsonEvents.AreOn)
            JsonEvents.Write("message", TextTable.Printable(message));
        else
            (Above ?? Console.Error.WriteLine)(TextTable.Printable(message));
    }

    /// <summary>Says which command to type next. A program that drives the tool has its own way to go on.</summary>
    public static void Advise(string message)
    {
        if (!JsonEvents.AreOn)
            Say(message);
    }

    public static void Error(string message)
    {
        if (JsonEvents.AreOn)
            JsonEvents.Write("error", TextTable.Printable(message));
        else
            Say("error: " + message);
    }
}
