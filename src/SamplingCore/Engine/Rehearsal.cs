using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The nodes of a cluster, as far as they decide where chains had best take their steps.</summary>
/// <param name="NodeThreads">Each node's.</param>
/// <param name="RoundTripSeconds">Between the coordinator and a usual node.</param>
/// <param name="SecondsPerPiece">The least time between two pieces that the coordinator sends.</param>
sealed record ClusterShape(int[] NodeThreads, double RoundTripSeconds, double SecondsPerPiece);

/// <summary>
/// How a block of a slow model is stepped on a cluster's nodes. A slice is too coarse to share out, and its sums must keep their
/// order. So it is cut into parts of a few chains. Each part goes through the whole block on one node, beside its evaluators, and
/// brings back the model's answers. The slice then repeats the steps from those <see cref="KnownAnswers"/>, evaluating nothing.
/// </summary>
/// <param name="ChainsPerPart">Whole groups. A slice's last part may have fewer.</param>
/// <param name="PieceSize">The points that an evaluator takes at a time.</param>
/// <param name="Width">Each part's share of the cluster's threads.</param>
/// <param name="SecondsPerBatch">How long all chains are expected to take over one batch of points.</param>
sealed record Rehearsal(int ChainsPerPart, int PieceSize, int Width, double SecondsPerBatch)
{
    // A part rests for one round trip between blocks, which is then about 1% of its time.
    const double RoundTripsPerBlock = 100;

    // A shorter block is mostly overhead, and a longer one is too much to lose with a node or at a stop.
    const double MinSecondsPerBlock = 1, MaxSecondsPerBlock = 10;

    // The precision with which the busiest node's load is found.
    const double LoadStep = 1.02;

    /// <param name="plan">Its chains wait for their candidates.</param>
    /// <param name="cluster">It has a node with threads.</param>
    /// <param name="pieceSize">The fewest points that are worth handing to an evaluator on the same node.</param>
    /// <param name="secondsPerEvaluation">In pieces of that size.</param>
    public static Rehearsal Of(Plan plan, ClusterShape cluster, int pieceSize, double secondsPerEvaluation)
    {
        var slots = cluster.NodeThreads.Sum();
        var pointsPerChain = (double)plan.EvaluationsPerIteration / plan.Algorithm.BatchesPerIteration(plan) / plan.Chains;
        var fewestChains = Math.Ceiling(Math.Max(pieceSize / pointsPerChain, (double)plan.Chains / slots));

        // Chains that follow orbits in one slice take their steps together, as those of a group share their candidates.
        var together = plan.Orbit is null ? plan.GroupSize : plan.ChainsPerSlice;
        var chainsPerPart = (int)Math.Min(plan.ChainsPerSlice, Planner.RoundUp((long)fewestChains, together));
        var parts = Enumerable.Range(0, plan.Slices).Sum(slice => PartsOf(plan, slice, chainsPerPart).Count());
        var piecesPerPart = Math.Max(1, chainsPerPart * pointsPerChain / pieceSize);

        // In turns of all its threads, what the busiest node needs for one batch of each of its parts.
        var turns = Math.Ceiling(piecesPerPart / cluster.NodeThreads.Max());
        while (cluster.NodeThreads.Sum(threads => Math.Floor(turns * threads / piecesPerPart)) < parts)
            turns *= LoadStep;

        var width = Math.Clamp(slots / parts, 1, (int)Math.Ceiling(piecesPerPart));
        return new(chainsPerPart, pieceSize, width, turns * pieceSize * secondsPerEvaluation);
    }

    public long IterationsPerBlock(Plan plan, ClusterShape cluster)
    {
        var seconds = Math.Clamp(RoundTripsPerBlock * cluster.RoundTripSeconds, MinSecondsPerBlock, MaxSecondsPerBlock);
        return (long)Math.Ceiling(seconds / (SecondsPerBatch * plan.Algorithm.BatchesPerIteration(plan)));
    }

    /// <summary>Each part's first column in its slice's state, and its chains.</summary>
    public IEnumerable<(int First, int Count)> PartsOf(Plan plan, int slice) => PartsOf(plan, slice, ChainsPerPart);

    static IEnumerable<(int First, int Count)> PartsOf(Plan plan, int slice, int chainsPerPart)
    {
        var chains = plan.ChainsOf(slice).Count;
        for (var first = 0; first < chains; first += chainsPerPart)
            yield return (first, Math.Min(chainsPerPart, chains - first));
    }
}
