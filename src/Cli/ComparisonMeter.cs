using System.Diagnostics;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Keeps a comparison's latest progress, and works out the time left from what this process has done.</summary>
sealed class ComparisonMeter(long runs)
{
    readonly Lock gate = new();
    (double Share, long Time)? start;
    (long Runs, double Share) now;

    public void Report(long done, double share)
    {
        lock (gate)
        {
            start ??= (share, Stopwatch.GetTimestamp());
            now = (done, share);
        }
    }

    public (double? Done, string Words) Read()
    {
        lock (gate)
        {
            if (start is not var (startShare, startTime))
                return (null, ProgressDisplay.Starting);
            var words = $"{Figures.Count(now.Runs)} of {Figures.Count(runs, "run")}";
            if (now.Share > startShare)
            {
                var seconds = Stopwatch.GetElapsedTime(startTime).TotalSeconds;
                words += $", {Figures.Duration(seconds * Math.Max(0, 1 - now.Share) / (now.Share - startShare))} left";
            }
            return (now.Share, words);
        }
    }
}
