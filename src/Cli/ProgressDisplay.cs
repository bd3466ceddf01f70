using Spectre.Console;

namespace ActorMcmc.Cli;

/// <summary>A bar on a terminal, and otherwise plain lines that grow rarer. A quick run shows neither, and loads nothing for them.</summary>
static class ProgressDisplay
{
    public const string Starting = "starting";

    /// <summary>Returns when the run has ended, however it did.</summary>
    public static async Task Until(Task run, Func<(double? Done, string Words)> read)
    {
        if (await Ends(run, seconds: 1))
            return;
        if (!Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb")
            await Bar(run, read);
        var said = Starting;
        for (var wait = 1.0; !await Ends(run, wait); wait = Math.Min(60, 1.5 * wait + 1))
            if (read().Words is var words && words != said)
                Terminal.Say(said = words);
    }

    static async Task<bool> Ends(Task run, double seconds) => await Task.WhenAny(run, Task.Delay(TimeSpan.FromSeconds(seconds))) == run;

    static async Task Bar(Task run, Func<(double? Done, string Words)> read)
    {
        // Left to itself, Spectre asks whether standard output is a terminal, and the summary may be going to a file.
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error), Ansi = AnsiSupport.Yes, Interactive = InteractionSupport.Yes });
        Terminal.Above = console.WriteLine;
        try
        {
            await console.Progress().AutoRefresh(false).AutoClear(true)
                .Columns(new ProgressBarColumn { Width = 16, CompletedStyle = Color.Green }, new TaskDescriptionColumn { Alignment = Justify.Left })
                .StartAsync(async context =>
                {
                    var task = context.AddTask(Starting);
                    do
                    {
                        // A task that reaches its end is finished for good, and a stopping rule may still move the goal.
                        var (done, words) = read();
                        (task.IsIndeterminate, task.Value, task.Description) = (done is null, Math.Min(99.9, 100 * done ?? 0), words);
                        context.Refresh();
                    }
                    while (!await Ends(run, seconds: 0.2));
                });
        }
        finally
        {
            Terminal.Above = null;
        }
    }
}
