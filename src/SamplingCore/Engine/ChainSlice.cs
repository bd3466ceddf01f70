namespace ActorMcmc.SamplingCore;

/// <summary>Takes one slice of chains through a block of iterations: the one loop behind every sampler.</summary>
sealed class ChainSlice
{
    readonly Plan plan;
    readonly Posterior posterior;
    readonly Kernel kernel;
    readonly Schedule schedule;
    readonly CellSums cellSums;

    public ChainSlice(Plan plan, int slice, Target target, IRecyclingStrategy? strategy, Evaluate evaluate)
    {
        var (first, count) = plan.ChainsOf(slice);
        (this.plan, schedule) = (plan, new(plan));
        posterior = new(target, plan.Parameters, plan.Unconstrained, plan.Query, evaluate);
        kernel = Kernel.For(plan, posterior, Strategies.Find(plan.Recycling, strategy), first, count);
        cellSums = new(plan.Shift!, count, plan.Estimator == Estimator.Importance);
    }

    /// <summary>A block lies wholly in the warm-up or wholly after it.</summary>
    public async ValueTask<Advanced> Advance(AdvanceWork work, CancellationToken cancellation)
    {
        var state = new Rows(kernel.StateHeight, work.State.Count);
        work.State.CopyColumns(0, state.Count, state, 0);
        posterior.Effort = default;
        var independent = kernel as IndependentTries;
        independent?.Open(work.Sets);
        if (work.From == 0)
            await kernel.Begin(state);
        if (work.From < plan.Warmup)
        {
            for (var t = work.From; t < work.To; t++)
            {
                cancellation.ThrowIfCancellationRequested();
                await kernel.Step(state, t, null);
            }
            return new(posterior.Effort, state, 0, [], [], []);
        }

        var (from, to, width) = (work.From - plan.Warmup, work.To - plan.Warmup, Cell.Width(plan.Names.Length));
        var (sums, draws) = Allocate(from, to, state.Count);
        var (moves, cell, kept, nextKept) = (0L, 0, 0, schedule.NextKept(from));
        cellSums.Largest.Reset(work.Threshold);
        for (var i = from; i < to; cell++)
        {
            for (var end = Math.Min(to, schedule.CellEnd(i)); i < end; i++)
            {
                cancellation.ThrowIfCancellationRequested();
                moves += await kernel.Step(state, plan.Warmup + i, cellSums);
                if (i != nextKept)
                    continue;
                Keep(state, draws.AsSpan(kept++ * state.Count * plan.DrawWidth), independent?.SetAddressRow ?? 0);
                nextKept = schedule.NextKept(i + 1);
            }
            independent?.Close(cellSums);
            cellSums.MoveTo(sums.AsSpan(cell * width, width));
        }
        return new(posterior.Effort, state, moves, sums, draws, cellSums.Largest.ToArray());
    }

    (double[] Sums, double[] Draws) Allocate(long from, long to, int chains)
    {
        int cells = 0, kept = 0;
        for (var i = from; i < to; i = schedule.CellEnd(i))
            cells++;
        for (var i = schedule.NextKept(from); i < to; i = schedule.NextKept(i + 1))
            kept++;
        return (new double[cells * Cell.Width(plan.Names.Length)], new double[kept * chains * plan.DrawWidth]);
    }

    [MethodImpl(AggressiveOptimization)]
    void Keep(Rows state, Span<double> destination, int addressRow)
    {
        var (width, quantities) = (plan.DrawWidth, plan.Names.Length);
        for (var q = 0; q < width; q++)
        {
            var row = state[q < quantities ? q : addressRow];
            for (var c = 0; c < row.Length; c++)
                destination[c * width + q] = row[c];
        }
    }
}
