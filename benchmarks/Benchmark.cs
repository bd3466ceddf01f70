using System.CommandLine;
using System.Diagnostics;

namespace ActorMcmc.Benchmarks;

/// <summary>One set of side-by-side measurements, printed as a Markdown table. Every subclass is a command.</summary>
abstract class Benchmark
{
    /// <summary>The name on the command line.</summary>
    public abstract string Name { get; }

    /// <summary>The folder with problems/ and peers/, from --shared.</summary>
    public string? Shared { get; set; }

    /// <summary>From --smoke: tiny sizes, which show that the benchmark runs and measure nothing.</summary>
    public bool Smoke { get; set; }

    /// <summary>The tool to start as a process: from --tool, or else the one built beside the benchmarks.</summary>
    public string Tool { get; set; } = Path.Combine(AppContext.BaseDirectory, "actormcmc");

    /// <summary>The words after the name that are not options.</summary>
    public IReadOnlyList<string> Words { get; set; } = [];

    /// <summary>An empty folder that is deleted afterwards.</summary>
    public string Scratch { get; set; } = "";

    /// <summary>The options that this benchmark alone takes.</summary>
    public virtual IEnumerable<Option> Options => [];

    /// <summary>The command line, for those options.</summary>
    public ParseResult Parsed { get; set; } = null!;

    public abstract Task Run();

    protected static void Header(params string[] columns)
    {
        Console.WriteLine();
        Row(columns);
        Row([.. columns.Select(_ => "---")]);
    }

    protected static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>
    /// Runs the actions in turn, several times over, and returns each one's median seconds. A first round is discarded.
    /// </summary>
    protected double[] SideBySide(int rounds, params Action[] actions)
    {
        var times = Array.ConvertAll(actions, _ => new List<double>());
        for (var round = Smoke ? rounds - 1 : -1; round < rounds; round++)
        {
            for (var i = 0; i < actions.Length; i++)
            {
                var start = Stopwatch.GetTimestamp();
                actions[i]();
                if (round >= 0)
                    times[i].Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
            }
        }
        return Array.ConvertAll(times, Median);
    }

    /// <summary>NaN if any value is. Sorting alone would put it first, out of sight.</summary>
    protected static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToArray();
        return double.IsNaN(sorted[0]) ? double.NaN : (sorted[sorted.Length / 2] + sorted[(sorted.Length - 1) / 2]) / 2;
    }

    /// <summary>NaN if any value is. LINQ's Max would pass over it.</summary>
    protected static double Largest(IEnumerable<double> values) => values.Aggregate(Math.Max);
}
