using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The run's sums in a bounded number of batches of iterations, each with a cell for every one of the <see cref="Strands"/>.
/// Chains that may depend on each other are in one strand, so errors taken from the series of batches allow for that.
/// </summary>
sealed class BatchMeans
{
    // The array grows as needed, so that the many short runs of a comparison take little memory.
    const int Growth = 4, FirstCapacity = 16;

    readonly int width, strands, capacity;
    readonly bool importance;
    double[] batches;
    int count;
    long length;

    public BatchMeans(Plan plan, Schedule schedule, double[]? stored, long iterations)
    {
        width = Cell.Width(plan.Names.Length);
        strands = Strands.Count(plan);
        capacity = schedule.Batches;
        importance = plan.IsImportanceWeighted;
        batches = stored is null ? [] : [.. stored];
        count = batches.Length / BatchWidth;
        length = schedule.BatchLength(Math.Max(0, iterations - 1));
    }

    int BatchWidth => strands * width;

    /// <summary>Adds a cell that starts at an iteration. Cells come in order.</summary>
    /// <param name="iteration">After warm-up.</param>
    /// <param name="source">The cell's place among those of its iteration, which decides its strand.</param>
    /// <param name="cell">Its sums.</param>
    [MethodImpl(AggressiveOptimization)]
    public void Add(long iteration, int source, ReadOnlySpan<double> cell)
    {
        if (iteration >= length * capacity)
            Halve();
        if (iteration >= length * count)
        {
            if (batches.Length < (count + 1) * BatchWidth)
                Array.Resize(ref batches, Math.Min(capacity, Growth * count + FirstCapacity) * BatchWidth);
            for (var strand = 0; strand < strands; strand++)
                Cell.Clear(CellOf(count, strand));
            count++;
        }
        Cell.Merge(CellOf(count - 1, source % strands), cell, importance);
    }

    public double[] ToArray() => batches[..(count * BatchWidth)];

    Span<double> CellOf(int batch, int strand) => batches.AsSpan(batch * BatchWidth + strand * width, width);

    void Halve()
    {
        count /= 2;
        length *= 2;
        for (var i = 0; i < count; i++)
        {
            for (var strand = 0; strand < strands; strand++)
            {
                CellOf(2 * i, strand).CopyTo(CellOf(i, strand));
                Cell.Merge(CellOf(i, strand), CellOf(2 * i + 1, strand), importance);
            }
        }
    }
}
