using System.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Where sums are cut and which draws are kept, as functions of the iteration alone. Iterations here count from 0 after
/// warm-up. A cell is the unit of summation; a message carries whole cells, so its size changes no sum.
/// </summary>
sealed class Schedule(Plan plan)
{
    // A cell stops growing at about this many evaluations a slice, so that a block, and so a checkpoint, is never far off.
    const long MaxEvaluationsInCell = 2048;

    // Just after a merge there are this many batches: enough for an error bar, and few enough to bound the checkpoint.
    const int MinMergedBatches = 32, MaxMergedBatches = 512, MaxMergedBatchMeans = 1 << 17;

    // The same where there are strands, counted over them all. A batch starts at a few iterations, as each takes a cell a strand.
    const int MinMergedCells = 64, MaxMergedCellMeans = 1 << 18, FirstLengthInStrands = 4;

    // The sketch holds enough draws for quantiles, within 16 MB, and enough of each chain for R-hat.
    const int MaxSketchDraws = 1 << 14, MaxSketchNumbers = 1 << 21, MinDrawsOfChain = 16, MaxDrawsOfChain = 1 << 13;

    // Orbits come with many parameters, and each draw is dear. Their sketch may take 32 MB, and up to 512 MB if it would
    // otherwise be left with too few draws, when it is halved, for thousands of R-hats to pass.
    const int UsualOrbitNumbers = 1 << 22, MaxOrbitNumbers = 1 << 26, MinOrbitDraws = 1 << 12;

    // Edition 0 has a looser R-hat, and gives a funnel's tails four times the usual draws.
    const int EarlierMinOrbitDraws = 1 << 11, EarlierFunnelDraws = 1 << 16;

    readonly long longestCell = LongestCell(plan);

    /// <summary>The most batch means that are held; when they are full, neighbours merge.</summary>
    public int Batches { get; } = 2 * MergedBatches(plan);

    /// <summary>The most draws that the sketch holds of each chain.</summary>
    public int SketchDraws { get; } = Math.Clamp(DrawsOfAllChains(plan) / plan.Chains, MinDrawsOfChain, MaxDrawsOfChain);

    /// <summary>The length of the batches when this iteration is added.</summary>
    public long BatchLength(long iteration) =>
        Doubled(Strands.AreKept(plan) ? FirstLengthInStrands : plan.Cycle, iteration, Batches);

    public long CellEnd(long iteration)
    {
        var length = Math.Min(BatchLength(iteration), longestCell);
        return (iteration / length + 1) * length;
    }

    public int CountCells(long from, long to)
    {
        var cells = 0;
        for (var iteration = from; iteration < to; iteration = CellEnd(iteration))
            cells++;
        return cells;
    }

    /// <summary>
    /// The sketch's stride after this many iterations. It doubles, so an extended run keeps what a longer one would have.
    /// </summary>
    public long Stride(long iterations) => Doubled(plan.Thin ?? 1, iterations, SketchDraws + 1);

    /// <summary>Whether the sketch takes this iteration's draw, though it may drop it later.</summary>
    public bool IsOfferedToSketch(long iteration) => (iteration + 1) % Stride(iteration + 1) == 0;

    /// <summary>The first iteration from this one on whose draw a chain actor must send.</summary>
    public long NextKept(long iteration)
    {
        var stride = plan.Thin ?? Stride(iteration + 1);
        return (iteration / stride + 1) * stride - 1;
    }

    public int CountKept(long from, long to)
    {
        var kept = 0;
        for (var iteration = NextKept(from); iteration < to; iteration = NextKept(iteration + 1))
            kept++;
        return kept;
    }

    static int MergedBatches(Plan plan) => !Strands.AreKept(plan)
        ? Math.Clamp(MaxMergedBatchMeans / plan.Names.Length, MinMergedBatches, MaxMergedBatches)
        : Math.Clamp(MaxMergedCellMeans / plan.Names.Length, MinMergedCells, MaxMergedBatches) / Strands.Count(plan);

    static int DrawsOfAllChains(Plan plan)
    {
        if (plan.Orbit is null)
        {
            var atFirstCheck = (int)(plan.MinIterations ?? 0) * plan.Chains;
            return Math.Max(atFirstCheck, Math.Min(MaxSketchDraws, MaxSketchNumbers / plan.DrawWidth));
        }
        var wanted = ConvergenceChecks.AsksMoreOfFunnel(plan) ? EarlierFunnelDraws : MaxSketchDraws;
        var least = plan.Edition == 0 ? EarlierMinOrbitDraws : MinOrbitDraws;
        var draws = Math.Clamp(UsualOrbitNumbers / plan.DrawWidth, least, wanted);
        return Math.Min(draws, MaxOrbitNumbers / plan.DrawWidth);
    }

    static long LongestCell(Plan plan)
    {
        var evaluationsPerCycle = Math.Max(plan.EvaluationsPerIteration, plan.Chains) * plan.Cycle;
        var cycles = Math.Max(1, MaxEvaluationsInCell * plan.Slices / evaluationsPerCycle);
        return plan.Cycle * (long)BitOperations.RoundUpToPowerOf2((ulong)cycles);
    }

    static long Doubled(long unit, long position, int count)
    {
        while (position / unit >= count)
            unit *= 2;
        return unit;
    }
}
