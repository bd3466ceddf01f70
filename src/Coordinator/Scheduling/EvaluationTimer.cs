namespace ActorMcmc.Coordinator;

/// <summary>
/// A model's time for each evaluation: the median over the last few pieces, each weighted by its evaluations. A straggler,
/// or a first piece that waited for the compiler, does not move a median.
/// </summary>
sealed class EvaluationTimer
{
    // A first piece is believed on its own only if it took so long that waiting for a second would be the greater waste.
    const double SlowSeconds = 1;

    // Three stragglers among them do not move the median, and a real change shows after four pieces.
    const int RecentPieces = 7;

    // A piece may end within one tick of the clock, and a time of zero would make blocks endless.
    const double MinSeconds = 1e-9;

    readonly (double Seconds, long Cost)[] recent = new (double, long)[RecentPieces];
    long count;

    /// <summary>NaN until there is enough to go by.</summary>
    public double SecondsPerEvaluation { get; private set; } = double.NaN;

    public void Add(long cost, double seconds)
    {
        if (cost <= 0)
            return;
        recent[count++ % recent.Length] = (Math.Max(seconds, MinSeconds) / cost, cost);
        if (count == 1 && seconds < SlowSeconds)
            return;

        var total = 0L;
        var median = double.PositiveInfinity;
        foreach (var piece in recent)
            total += piece.Cost;
        foreach (var candidate in recent)
        {
            var asFast = 0L;
            foreach (var piece in recent)
                asFast += piece.Seconds <= candidate.Seconds ? piece.Cost : 0;
            if (2 * asFast >= total)
                median = Math.Min(median, candidate.Seconds);
        }
        SecondsPerEvaluation = median;
    }
}
