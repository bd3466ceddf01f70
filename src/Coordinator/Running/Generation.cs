using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Computes and stores the generated values of a committed checkpoint's draws, their statistics and the draws' hash. It commits
/// as it goes, and takes up what an earlier attempt left.
/// </summary>
/// <param name="checkpoint">The run's last, which <see cref="IsNeeded"/>.</param>
/// <param name="workers">They run the model.</param>
/// <param name="writer">Holds the newest fencing token.</param>
/// <param name="nextCommit">Gives the number of each commit.</param>
/// <param name="report">Told the share that is done, after each commit.</param>
sealed class Generation(Checkpoint checkpoint, IWorkers workers, RunWriter writer, Func<long> nextCommit, Action<double> report)
{
    // Each thread has its next band waiting, unless the answers could then take more than 64 MB.
    const int BandsPerSlot = 2, MaxNumbersInFlight = 1 << 23;

    // A crash costs at most about this much work, and the bands that wait for a commit take at most 8 MB.
    const int CommitMilliseconds = 500, MaxUnsavedNumbers = 1 << 20;

    // For the progress that is shown: the statistics take about as long as the values.
    const double ShareOfValues = 0.5;

    readonly ChainDraws draws = writer.DrawsOf(checkpoint);
    readonly Plan plan = checkpoint.Plan!;
    readonly Outline outline = checkpoint.Outline!;
    GenerationState state = null!;

    Tiling Tiling => state.Tiling;

    public static bool IsNeeded(Checkpoint run) => run is { Outline.Generated.Count: > 0, Sampled.Sketch.Count: > 0 };

    /// <summary>Blocks until all is stored.</summary>
    /// <exception cref="RunException">The model or the store failed.</exception>
    /// <exception cref="OperationCanceledException">It was stopped.</exception>
    public void Complete(CancellationToken cancellation)
    {
        state = writer.Generated.State() is { } stored && stored.IsFor(checkpoint) ? stored : Begin(cancellation);
        if (state.DrawsSha256 is not null)
            return;
        StoreValues(cancellation);

        // The hash has to take the draws one after another, so it gets a thread beside those of the statistics.
        using var abandoned = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var exported = new StoredDraws(draws, writer.GeneratedOf(draws, state), abandoned.Token);
        var hash = ComputeThreads.Run(exported.Sha256);
        try
        {
            StoreStatistics(cancellation);
            Commit(state with { DrawsSha256 = hash.GetAwaiter().GetResult() }, rows: []);
        }
        finally
        {
            abandoned.Cancel();
            Task.WaitAny([hash], CancellationToken.None);
        }
    }

    GenerationState Begin(CancellationToken cancellation)
    {
        while (writer.RemoveSomeGenerated(nextCommit()))
            cancellation.ThrowIfCancellationRequested();
        var sketchDraws = checkpoint.Sampled!.Sketch.Count * plan.Chains;
        var tiling = Tiling.Of(draws.Count * plan.Chains, outline.Generated.Count, sketchDraws);
        return new(checkpoint.Iterations, checkpoint.FreshStarts, tiling);
    }

    void StoreValues(CancellationToken cancellation)
    {
        List<DrawRow> unsaved = [];
        var done = state.DrawsDone;
        var lastCommit = Environment.TickCount64;
        foreach (var values in Bands(cancellation))
        {
            var band = done / Tiling.Height;
            unsaved.AddRange(GeneratedRows.Tiles(Tiling, band, values));
            done += Tiling.HeightOf(band);
            var isFull = (done + Tiling.Height - state.DrawsDone) * Tiling.Columns > MaxUnsavedNumbers;
            if (!isFull && done < Tiling.Draws && Environment.TickCount64 - lastCommit < CommitMilliseconds)
                continue;
            Commit(state with { DrawsDone = done }, unsaved);
            unsaved.Clear();
            lastCommit = Environment.TickCount64;
        }
    }

    // The values of the bands that are not stored, in order.
    IEnumerable<double[]> Bands(CancellationToken cancellation)
    {
        var inFlight = new Queue<Task<Outcome>>();
        foreach (var band in DrawsFrom(state.DrawsDone).Chunk(Tiling.Height))
        {
            cancellation.ThrowIfCancellationRequested();
            inFlight.Enqueue(workers.Do(WorkFor(band), cancellation));
            var fitting = MaxNumbersInFlight / (Tiling.Height * Tiling.Columns);
            while (inFlight.Count > 0 && inFlight.Count >= Math.Min(BandsPerSlot * workers.Slots, fitting))
                yield return Next();
        }
        while (inFlight.Count > 0)
            yield return Next();

        double[] Next() => ((GeneratedValues)inFlight.Dequeue().GetAwaiter().GetResult()).Numbers;
    }

    IEnumerable<(DrawPlace Place, double[] Point)> DrawsFrom(long firstRow)
    {
        for (var chain = (int)(firstRow / draws.Count); chain < plan.Chains; chain++)
        {
            var draw = 0L;
            foreach (var numbers in draws.Of(chain).SelectMany(piece => piece.Chunk(plan.DrawWidth)))
            {
                if (chain * draws.Count + draw >= firstRow)
                    yield return (new(chain, (draw + 1) * draws.Stride), PointOf(numbers));
                draw++;
            }
        }
    }

    // A state-space model also gets the parameters that are held fixed, and then its path.
    double[] PointOf(double[] draw) => plan.Query.Filter is { } filter
        ? [.. filter.AllParameters(draw), .. draw[plan.ValueCount..plan.Names.Length]]
        : draw[..plan.ValueCount];

    GenerateWork WorkFor((DrawPlace Place, double[] Point)[] band)
    {
        var points = new Rows(band[0].Point.Length, band.Length);
        foreach (var (column, draw) in band.Index())
            points.SetColumn(column, draw.Point);
        return new(points, plan.Seed, Array.ConvertAll(band, draw => draw.Place), Derives: outline.Deferred > 0);
    }

    void StoreStatistics(CancellationToken cancellation)
    {
        var values = writer.GeneratedOf(draws, state);
        var statistics = new GeneratedStatistics(plan, Tiling.Columns);
        var threads = new ParallelOptions
        {
            MaxDegreeOfParallelism = workers.Cores,
            TaskScheduler = new ComputeScheduler(workers),
            CancellationToken = cancellation,
        };
        while (state.ColumnsDone < Tiling.Columns)
        {
            var first = state.ColumnsDone;
            var columns = values.Columns(first);
            var figures = new double[columns.Length][];
            Parallel.For(0, columns.Length, threads, column => figures[column] = statistics.Of(columns[column]));
            Commit(state with { ColumnsDone = first + columns.Length }, [GeneratedRows.Statistics(first, figures)]);
        }
    }

    void Commit(GenerationState next, IReadOnlyList<DrawRow> rows)
    {
        writer.Write(nextCommit(), next, rows);
        state = next;
        report(ShareOfValues * state.DrawsDone / Tiling.Draws + (1 - ShareOfValues) * state.ColumnsDone / Tiling.Columns);
    }
}
