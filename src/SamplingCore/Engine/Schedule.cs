namespace ActorMcmc.SamplingCore;

/// <summary>
/// Where sums are cut and which draws are kept, as functions of the iteration alone. Iterations here count from 0 after
/// warm-up. A cell is the unit of summation; a message carries whole cells, so its size changes no sum.
/// </summary>
sealed class Schedule(Plan plan)
{
    // A cell stops growing at about this many evaluations a slice, so that a block, and so a checkpoint, is never far off.
    readonly long longestCell = plan.Cycle * (long)System.Numerics.BitOperations.RoundUpToPowerOf2(
        (ulong)Math.Max(1, 2048L * plan.Slices / (Math.Max(plan.EvaluationsPerIteration, plan.Chains) * plan.Cycle)));

    /// <summary>The most batch means that are held; when they are full, neighbours merge.</summary>
    public int Batches { get; } = 2 * Math.Clamp((1 << 17) / plan.Names.Length, 32, 512);

    /// <summary>The most draws that the sketch holds of each chain.</summary>
    public int SketchDraws { get; } = Math.Clamp(Math.Min(1 << 14, (1 << 21) / plan.DrawWidth) / plan.Chains, 16, 1 << 13);

    /// <summary>The length of the batches when this iteration is added.</summary>
    public long BatchLength(long iteration) => Doubled(plan.Cycle, iteration, Batches);

    public long CellEnd(long iteration)
    {
        var length = Math.Min(BatchLength(iteration), longestCell);
        return (iteration / length + 1) * length;
    }

    /// <summary>The sketch's stride after this many iterations. It doubles, so an extended run keeps what a longer one would have.</summary>
    public long Stride(long iterations) => Doubled(plan.Thin ?? 1, iterations, SketchDraws + 1);

    /// <summary>The first iteration from this one on whose draw a chain actor must send.</summary>
    public long NextKept(long iteration)
    {
        var stride = plan.Thin ?? Stride(iteration + 1);
        return (iteration / stride + 1) * stride - 1;
    }

    static long Doubled(long unit, long position, int count)
    {
        while (position / unit >= count)
            unit *= 2;
        return unit;
    }
}
