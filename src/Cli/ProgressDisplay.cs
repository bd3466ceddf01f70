using Spectre.Console;
using Spectre.Console.Rendering;
using Rows = Spectre.Console.Rows;

namespace ActorMcmc.Cli;

/// <summary>
/// A bar on a terminal, and otherwise plain lines that grow rarer. A quick run shows neither, and loads nothing for them.
/// </summary>
static class ProgressDisplay
{
    public const string Starting = "starting";

    // A run that ends within this time needs no progress.
    const double QuietSeconds = 1;

    // Plain lines grow this much rarer each time, up to one a minute, so that a long run's log stays short.
    const double WaitGrowth = 1.5, MaxWaitSeconds = 60;

    // Often enough to look alive.
    const double RedrawSeconds = 0.2;

    // Short enough to leave the words room in 80 columns.
    const int BarWidth = 16;

    // A task that reaches its end is finished for good, and a stopping rule may still move the goal.
    const double MaxPercent = 99.9;

    // A message is written where the bar was, and a shorter one would leave the end of the bar's words in view.
    const string EraseBelow = "\e[J";

    /// <summary>Returns when the run has ended, however it did.</summary>
    public static async Task Until(Task run, Func<(double? Done, string Words)> read)
    {
        if (await Ends(run, QuietSeconds))
            return;
        if (JsonEvents.AreOn)
            await Events(run, read);
        else if (!Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb")
            await Bar(run, read);
        var said = Starting;
        for (var wait = QuietSeconds; !await Ends(run, wait); wait = Math.Min(MaxWaitSeconds, WaitGrowth * wait + 1))
            if (read().Words is var words && words != said)
                Terminal.Say(said = words);
    }

    static async Task<bool> Ends(Task run, double seconds) =>
        await Task.WhenAny(run, Task.Delay(TimeSpan.FromSeconds(seconds))) == run;

    static async Task Events(Task run, Func<(double? Done, string Words)> read)
    {
        do
        {
            var (done, words) = read();
            JsonEvents.Write("progress", words, done);
        }
        while (!await Ends(run, RedrawSeconds));
    }

    static async Task Bar(Task run, Func<(double? Done, string Words)> read)
    {
        // Left to itself, Spectre asks whether standard output is a terminal, and the summary may be going to a file.
        var console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Ansi = AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
        });
        var bar = new ProgressBarColumn { Width = BarWidth, CompletedStyle = Color.Green };
        Terminal.Above = message => console.Write(new Rows(new ControlCode(EraseBelow), new Text(message)));
        try
        {
            await console.Progress().AutoRefresh(false).AutoClear(true)
                .Columns(bar, new WordsColumn())
                .StartAsync(async context =>
                {
                    var task = context.AddTask(Starting);
                    do
                    {
                        var (done, words) = read();
                        task.IsIndeterminate = done is null;
                        task.Value = Math.Min(MaxPercent, 100 * done ?? 0);
                        task.Description = words;
                        context.Refresh();
                    }
                    while (!await Ends(run, RedrawSeconds));
                });
        }
        finally
        {
            Terminal.Above = null;
        }
    }

    /// <summary>Plain text that wraps. Spectre's own column would read it as markup, and cut it at the terminal's edge.</summary>
    sealed class WordsColumn : ProgressColumn
    {
        public override IRenderable Render(RenderOptions options, ProgressTask task, TimeSpan deltaTime) =>
            new Text(task.Description);
    }
}
