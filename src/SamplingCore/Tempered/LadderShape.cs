using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// A tuned ladder. It has two legs that meet at the posterior. The first comes from the reference, and can bring back any mode.
/// The second comes from a fitted mixture, and so is far shorter (Surjanovic, Syed, Bouchard-Côté and Campbell, 2022).
/// </summary>
/// <param name="Reference">The base law of the first leg.</param>
/// <param name="Rungs">That leg's, from the reference to the posterior.</param>
/// <param name="Fit">The base law of the second leg, as <c>MixtureLaw</c> takes it.</param>
/// <param name="FittedRungs">That leg's, from the mixture to the posterior.</param>
sealed record LadderShape(ReferenceLaw Reference, Rung[] Rungs, Component[][] Fit, Rung[] FittedRungs)
{
    /// <summary>A leg needs its two ends. Past the limit, a chain's state and a restart's way grow too long.</summary>
    public const int MinRungs = 2, MaxRungs = 128;
}

/// <summary>Where one leg of a ladder lies in its chain's state: its rungs' points, and then what its swaps have shown.</summary>
/// <param name="First">Its first row.</param>
/// <param name="Rungs">How many it has.</param>
/// <param name="PointHeight">The rows of each rung.</param>
readonly record struct LegRows(int First, int Rungs, int PointHeight)
{
    public int Pairs => Rungs - 1;

    public int FirstOfTallies => First + Rungs * PointHeight;

    public int End => FirstOfTallies + Tallies.Height(Pairs);

    /// <summary>Both legs of a plan. They follow the rows of the point that the chain reports.</summary>
    public static (LegRows First, LegRows Second) Of(LadderShape shape, TemperedRows rows)
    {
        var first = new LegRows(rows.Layout.Height, shape.Rungs.Length, rows.Height);
        return (first, new(first.End, shape.FittedRungs.Length, rows.Height));
    }
}

/// <summary>The rows of a leg's sums over its scans, which have a column for each ladder.</summary>
static class Tallies
{
    public const int Scans = 0;

    /// <summary>The replicas that came all the way from the base law to the posterior.</summary>
    public const int Restarts = 1;

    const int PerPair = 3;

    public static int Height(int pairs) => Rejections(pairs);

    /// <summary>The chance that a swap of two neighbours fails.</summary>
    public static int Rejections(int pair) => 2 + PerPair * pair;

    /// <summary>
    /// The hotter rung's term in Bennett's bridge between the two. The log ratio is that of this sum to the next.
    /// </summary>
    public static int BridgeFromHot(int pair) => Rejections(pair) + 1;

    public static int BridgeFromCold(int pair) => Rejections(pair) + 2;
}
