using System.Diagnostics;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Keeps a comparison's latest progress, and works out the time left from what this process has done.</summary>
/// <param name="spec">The comparison.</param>
/// <param name="costs">For each setting, what one of its runs costs.</param>
sealed class ComparisonMeter(ComparisonSpec spec, double[] costs)
{
    readonly long runs = spec.Settings.Sum(setting => (long)setting.Replicates);
    readonly Lock gate = new();
    (double Share, long Time)? start;
    (long Runs, double Share) now;

    public void Report(long done)
    {
        var share = CostOfFirst(done) / CostOfFirst(runs);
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

    // Runs are made in the order of their settings.
    double CostOfFirst(long count)
    {
        var cost = 0.0;
        for (var setting = 0; setting < costs.Length && count > 0; setting++)
        {
            var replicates = Math.Min(count, spec.Settings[setting].Replicates);
            cost += replicates * costs[setting];
            count -= replicates;
        }
        return cost;
    }
}
