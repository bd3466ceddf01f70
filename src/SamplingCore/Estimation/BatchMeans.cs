namespace ActorMcmc.SamplingCore;

/// <summary>
/// The run's sums in a bounded number of batches of iterations. A batch holds all chains, so errors taken from the series
/// of batches allow for any dependence between chains.
/// </summary>
sealed class BatchMeans(Plan plan, Schedule schedule, double[]? stored, long iterations)
{
    // The array grows as needed, so that the many short runs of a comparison take little memory.
    const int Growth = 4, FirstCapacity = 16;

    readonly int width = Cell.Width(plan.Names.Length);
    readonly bool importance = plan.IsImportanceWeighted;
    double[] batches = stored is null ? [] : [.. stored];
    int count = (stored?.Length ?? 0) / Cell.Width(plan.Names.Length);
    long length = schedule.BatchLength(Math.Max(0, iterations - 1));

    /// <summary>Adds a cell that starts at an iteration. Cells come in order.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Add(long iteration, ReadOnlySpan<double> cell)
    {
        if (iteration >= length * schedule.Batches)
            Halve();
        if (iteration >= length * count)
        {
            if (batches.Length < (count + 1) * width)
                Array.Resize(ref batches, Math.Min(schedule.Batches, Growth * count + FirstCapacity) * width);
            Cell.Clear(Batch(count++));
        }
        Cell.Merge(Batch(count - 1), cell, importance);
    }

    public double[] ToArray() => batches[..(count * width)];

    Span<double> Batch(int index) => batches.AsSpan(index * width, width);

    void Halve()
    {
        count /= 2;
        length *= 2;
        for (var i = 0; i < count; i++)
        {
            Batch(2 * i).CopyTo(Batch(i));
            Cell.Merge(Batch(i), Batch(2 * i + 1), importance);
        }
    }
}
