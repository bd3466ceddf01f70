using ActorMcmc.ChainActors;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>Stays with a comparison: shows its progress, prints its results, and says how to go on.</summary>
static class ComparisonDisplay
{
    /// <returns>The exit status.</returns>
    public static Task<int> Run(
        Comparison comparison, string folder, ComparisonHost host, bool json, CancellationToken cancellation)
    {
        var meter = new ComparisonMeter(comparison.Spec, comparison.Costs);
        var run = Comparisons.Run(comparison, folder, host with { Progressed = meter.Report }, cancellation);
        return Follow(run, meter, folder, json, host.Threads, cancellation);
    }

    /// <summary>Follows a comparison on a cluster without loading its model, which this machine may be unable to run.</summary>
    /// <returns>The exit status.</returns>
    public static Task<int> Attach(string folder, bool json, CancellationToken cancellation)
    {
        TerminalLog.Install();
        var spec = ComparisonFolder.ReadSpec(folder);
        var meter = new ComparisonMeter(spec, Array.ConvertAll(spec.Settings, setting => (double)setting.Evaluations));
        var run = ComputeThreads.Run(() => ClusterComparisons.Attach(folder, meter.Report, cancellation));
        return Follow(run, meter, folder, json, threads: null, cancellation);
    }

    static async Task<int> Follow(
        Task<ComparisonResults> run,
        ComparisonMeter meter,
        string folder,
        bool json,
        int? threads,
        CancellationToken cancellation)
    {
        await ProgressDisplay.Until(run, meter.Read);
        var results = await run;
        Terminal.Result(results, json);
        var table = Path.Combine(folder, "results.csv");
        var plots = Path.Combine(folder, "report.html");
        Terminal.Say($"The table is in {table}, and the plots are in {plots}");
        if (results.IsComplete)
            return Array.TrueForAll(results.Scores, score => score.Done == 0) ? Exit.Failed : Exit.Done;

        var quotedFolder = CommandText.Quote(folder);
        if (results.Status == RunStatus.Running)
        {
            Terminal.Say($"The comparison goes on. To follow it: actormcmc cluster attach {quotedFolder}");
            Terminal.Say($"To stop it: actormcmc cluster stop {quotedFolder}");
        }
        else if (results.IsOnCluster)
        {
            Terminal.Say($"Stopped. To go on on the cluster: actormcmc resume {quotedFolder}");
            Terminal.Say($"To go on on this machine: actormcmc resume {quotedFolder} --local");
        }
        else
        {
            Terminal.Say($"Stopped. To go on: actormcmc compare {quotedFolder}{CommandText.Flag("threads", threads)}");
        }
        return cancellation.IsCancellationRequested ? Exit.Interrupted : Exit.Done;
    }
}
