using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>What the swaps of one leg of a run's ladders have shown.</summary>
/// <param name="Rungs">Its temperatures, with both ends.</param>
/// <param name="Barrier">The sum of the swaps' rejection rates. About twice as many rungs are best.</param>
/// <param name="Restarts">The draws from its base law that reached the posterior, in all ladders.</param>
/// <param name="LogEvidence">The sum of the log ratios between neighbours.</param>
/// <param name="Error">Its standard error, from the spread among the ladders.</param>
sealed record LegEstimates(int Rungs, double Barrier, long Restarts, double LogEvidence, double Error)
{
    // The spread of fewer ladders says too little.
    const int MinLaddersForError = 4;

    public static LegEstimates Of(Rung[] rungs, LegRows rows, Rows[] states)
    {
        var (scans, ladders) = (Total(Tallies.Scans), OfEach(Tallies.Scans).Length);
        double barrier = 0, logEvidence = 0;

        // To first order, each ladder's part in the error is the sum of its shares of the bridges, less their mean of 0.
        var parts = new double[ladders];
        for (var pair = 0; pair < rows.Pairs; pair++)
        {
            double[] hot = OfEach(Tallies.BridgeFromHot(pair)), cold = OfEach(Tallies.BridgeFromCold(pair));
            var (ofHot, ofCold) = (hot.Sum(), cold.Sum());
            barrier += Total(Tallies.Rejections(pair)) / scans;
            logEvidence += rungs[pair].LogRatio + Scalar.Log(ofHot / ofCold);
            for (var c = 0; c < ladders; c++)
                parts[c] += hot[c] / ofHot - cold[c] / ofCold;
        }
        var freedom = ladders < MinLaddersForError ? double.NaN : ladders - 1;
        var error = Math.Sqrt(parts.Sum(part => part * part) * ladders / freedom) * (1 + Strands.StudentCorrection / freedom);
        return new(rungs.Length, barrier, (long)Total(Tallies.Restarts), logEvidence, error);

        double[] OfEach(int tally) => [.. states.SelectMany(state => state[rows.FirstOfTallies + tally].ToArray())];

        double Total(int tally) => OfEach(tally).Sum();
    }
}

/// <summary>What a run's ladders have shown.</summary>
/// <param name="First">The leg from the reference.</param>
/// <param name="Second">The leg from the fitted mixture.</param>
sealed record LadderEstimates(LegEstimates First, LegEstimates Second)
{
    /// <summary>With fewer restarts, a mode that the fit lacks could hold a fifth of the mass and not have come.</summary>
    public const int MinRestarts = 10;

    // Two sound estimates differ by more than this many of their errors in one run of 300.
    const double MaxErrorsApart = 3;

    /// <summary>
    /// The more precise leg's. If the other finds more mass than chance explains, the excess is added to the error. Finding less
    /// shows only that it lags.
    /// </summary>
    public (double Value, double Error) LogEvidence
    {
        get
        {
            var (better, other) = First.Error < Second.Error && First.Restarts >= MinRestarts ? (First, Second) : (Second, First);
            var excess = other.LogEvidence - better.LogEvidence - MaxErrorsApart * double.Hypot(better.Error, other.Error);
            return (better.LogEvidence, double.Hypot(better.Error, excess > 0 && double.IsFinite(excess) ? excess : 0));
        }
    }

    public IEnumerable<string> Warnings => First.Restarts >= MinRestarts ? [] :
    [
        Invariant($"The ladder made too few restarts ({First.Restarts}), so it may have missed a mode, or weighed one wrongly. ")
        + "Run for longer, or declare priors that are nearer the posterior.",
    ];

    /// <summary>Null for a run without a ladder.</summary>
    public static LadderEstimates? Of(Plan plan, Rows[] states)
    {
        if (plan.Ladder is not { } shape)
            return null;
        var (first, second) = LegRows.Of(shape, new(plan.Layout, plan.Query.Gradient));
        return new(LegEstimates.Of(shape.Rungs, first, states), LegEstimates.Of(shape.FittedRungs, second, states));
    }
}
