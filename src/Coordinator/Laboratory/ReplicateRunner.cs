namespace ActorMcmc.Coordinator;

/// <summary>Makes the replicates that a comparison still lacks, on any workers, and stores each result as it comes.</summary>
sealed class ReplicateRunner(ComparisonSpec spec, ComparisonFolder folder, IWorkers workers)
{
    // Long beside a message, and short enough that progress shows and a stop loses little.
    const double SecondsPerPiece = 0.2;

    // Keeps a piece small even if the first replicates were misleadingly quick.
    const int MaxReplicatesPerPiece = 100;

    // One at work and one waiting, so that no slot idles while a result is stored.
    const int PiecesPerSlot = 2;

    // A run costs about this many evaluations' time even if it evaluates nothing.
    const double SetupEvaluations = 2000;

    double secondsPerEvaluation = double.NaN;

    /// <param name="results">
    /// For each setting, a place for each replicate. It is filled in, also when the work is cancelled.
    /// </param>
    /// <param name="progressed">Told of each range of replicates that is stored.</param>
    /// <param name="cancellation">Stops the work.</param>
    public async Task Complete(Replicate?[][] results, Action<ReplicateRange> progressed, CancellationToken cancellation)
    {
        var pending = new List<Task<ReplicateRange>>();
        using var missing = Missing(results).GetEnumerator();
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            while (pending.Count < PiecesPerSlot * Math.Max(1, workers.Slots) && missing.MoveNext())
                pending.Add(Make(missing.Current.Setting, missing.Current.First, missing.Current.Count, cancellation));
            if (pending.Count == 0)
                return;

            var finished = await Task.WhenAny(pending);
            pending.Remove(finished);
            var range = await finished;
            folder.Append(range);
            range.Results.CopyTo(results[range.Setting], range.First);
            if (range.Results.Sum(result => result.Seconds) is var seconds and > 0)
                secondsPerEvaluation = seconds / range.Results.Length / Weight(range.Setting);
            progressed(range);
        }
    }

    double Weight(int setting) => spec.Settings[setting].Evaluations + SetupEvaluations;

    int ReplicatesPerPiece(int setting) => double.IsNaN(secondsPerEvaluation)
        ? 1
        : (int)Math.Clamp(SecondsPerPiece / (secondsPerEvaluation * Weight(setting)), 1, MaxReplicatesPerPiece);

    IEnumerable<(int Setting, int First, int Count)> Missing(Replicate?[][] results)
    {
        for (var setting = 0; setting < results.Length; setting++)
        {
            var row = results[setting];
            for (var first = Array.IndexOf(row, null); first >= 0;)
            {
                var count = row.Skip(first).Take(ReplicatesPerPiece(setting)).TakeWhile(result => result is null).Count();
                yield return (setting, first, count);
                first = Array.IndexOf(row, null, first + count);
            }
        }
    }

    async Task<ReplicateRange> Make(int setting, int first, int count, CancellationToken cancellation)
    {
        var work = new ReplicateWork([.. Enumerable.Range(first, count).Select(replicate => spec.OptionsOf(setting, replicate))]);
        return new(setting, first, Replicate.Read(((Replicated)await workers.Do(work, cancellation)).Results));
    }
}
