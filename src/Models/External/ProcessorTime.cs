using System.Diagnostics;
using System.Globalization;

namespace ActorMcmc.Models;

/// <summary>
/// The processor time of a program. On Linux it includes the processes that the program starts, as a simulator's wrapper does.
/// </summary>
static class ProcessorTime
{
    // In /proc/PID/stat, counted from the field after the command's name: utime, stime, cutime and cstime, in hundredths of a
    // second.
    const int FirstField = 11, Fields = 4, TicksPerSecond = 100;

    /// <returns>Null if the program has ended.</returns>
    public static double? SecondsOf(Process process)
    {
        try
        {
            return OperatingSystem.IsLinux() ? OfTree(Invariant($"{process.Id}")) : process.TotalProcessorTime.TotalSeconds;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidOperationException)
        {
            return null;
        }
    }

    static double OfTree(string id)
    {
        var stat = File.ReadAllText($"/proc/{id}/stat");
        var fields = stat[(stat.LastIndexOf(')') + 2)..].Split(' ').Skip(FirstField).Take(Fields);
        var own = fields.Sum(ticks => double.Parse(ticks, CultureInfo.InvariantCulture)) / TicksPerSecond;
        var list = $"/proc/{id}/task/{id}/children";
        var children = File.Exists(list) ? File.ReadAllText(list).Split(' ', StringSplitOptions.RemoveEmptyEntries) : [];
        return own + children.Sum(OfTree);
    }
}
