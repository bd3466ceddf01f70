using System.Diagnostics;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Keeps a comparison's latest progress, and works out the time left from this sitting's share of the evaluations.</summary>
sealed class ComparisonMeter(long runs)
{
    readonly Lock gate = new();
    (double Share, long Time)? start;
    (long Runs, double Share) now;

    public void Report(long done, double share)
    {
        lock (gate)
            (start, now) = (start ?? (share, Stopwatch.GetTimestamp()), (done, share));
    }

    public (double? Done, string Words) Read()
    {
        lock (gate)
        {
            var left = start is var (share, time) && now.Share > share
                ? $", {Figures.Duration(Stopwatch.GetElapsedTime(time).TotalSeconds * Math.Max(0, 1 - now.Share) / (now.Share - share))} left"
                : "";
            return start is null ? (null, "starting") : (now.Share, $"{Figures.Count(now.Runs)} of {Figures.Count(runs, "run")}{left}");
        }
    }
}
