using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Takes one slice of chains through a block of iterations: the one loop behind every sampler.</summary>
sealed class ChainSlice
{
    readonly Plan plan;
    readonly Posterior posterior;
    readonly Kernel kernel;
    readonly Schedule schedule;
    readonly CellSums cellSums;
    readonly int[] drawRows;
    readonly StateDensities? densities;
    readonly KeptSets? keptSets;

    public ChainSlice(Plan plan, (int First, int Count) chains, Target target, IRecyclingStrategy? strategy, Evaluate evaluate)
    {
        var (first, count) = chains;
        this.plan = plan;
        schedule = new(plan);
        posterior = Posterior.For(plan, target, evaluate);
        kernel = new KernelContext(plan, posterior, first, count) { OwnStrategy = strategy }.NewKernel();
        cellSums = new(plan, count, plan.IsImportanceWeighted);
        drawRows = [.. Enumerable.Range(0, plan.Names.Length), .. kernel.ExtraDrawRows];
        densities = plan.KeepsLogDensities ? new(plan, posterior) : null;

        // When a group is split between slices, the first sends its sets.
        keptSets = first % plan.GroupSize == 0 ? KeptSets.Of(plan) : null;
    }

    /// <summary>
    /// Whether the warm-up fills the kernel's own rows of the first state. That may take evaluations, as for I-MTM2's first Z,
    /// which are then spread over the evaluators and kept like any others.
    /// </summary>
    public static bool BeginsInWarmUp(Plan plan) => plan.SendsPoints && plan.CanWeighAhead;

    /// <summary>The first state of all the chains, with the bits that their slices would give it.</summary>
    public static async ValueTask<Rows> Begin(Plan plan, Rows starts, Worker worker, Evaluate evaluate)
    {
        var posterior = Posterior.For(plan, worker.Target, evaluate);
        var kernel = new KernelContext(plan, posterior, 0, plan.Chains) { OwnStrategy = worker.Strategy }.NewKernel();
        var state = new Rows(kernel.StateHeight, plan.Chains);
        starts.CopyColumns(0, state.Count, state, 0);
        await kernel.Begin(state);
        return state;
    }

    /// <summary>A block lies wholly in the warm-up or wholly after it.</summary>
    public async ValueTask<Advanced> Advance(AdvanceWork work, CancellationToken cancellation)
    {
        var state = new Rows(kernel.StateHeight, work.State.Count);
        work.State.CopyColumns(0, state.Count, state, 0);
        posterior.Effort = default;
        kernel.OpenBlock(work.Sets, work.To);
        if (work.From == 0 && !BeginsInWarmUp(plan))
            await kernel.Begin(state);
        if (work.From >= plan.Warmup)
            return await Sample(state, work, cancellation);

        await Discard(state, work.From, work.To, cancellation);
        return new(posterior.Effort, state, 0, [], [], []);
    }

    /// <summary>Where a block's lead-in leaves the chains. Its evaluations count in the block before.</summary>
    public async ValueTask<Rows> LeadIn(AdvanceWork work, CancellationToken cancellation)
    {
        var state = work.State.Slice(0, work.State.Count);
        kernel.OpenBlock(sets: null, work.From);
        await Discard(state, work.From - work.LeadIn, work.From, cancellation);
        return state;
    }

    async ValueTask Discard(Rows state, long from, long to, CancellationToken cancellation)
    {
        for (var iteration = from; iteration < to; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            await kernel.Step(state, iteration, null);
        }
    }

    // Iterations here count from the end of the warm-up.
    async ValueTask<Advanced> Sample(Rows state, AdvanceWork work, CancellationToken cancellation)
    {
        var from = work.From - plan.Warmup;
        var to = work.To - plan.Warmup;
        var cellWidth = Strands.InSlice(plan) * Cell.Width(plan.Names.Length);
        var drawWidth = state.Count * plan.DrawWidth;
        var cells = new double[schedule.CountCells(from, to) * cellWidth];
        var draws = new double[schedule.CountKept(from, to) * drawWidth];
        var nextKept = schedule.NextKept(from);
        var nextSets = keptSets is null ? long.MaxValue : Planner.RoundUp(from, plan.Cycle);
        var sets = new List<double>();
        var moves = 0L;
        var kept = 0;

        cellSums.Largest.Reset(work.Threshold);
        var iteration = from;
        for (var cell = 0; iteration < to; cell++)
        {
            for (var end = Math.Min(to, schedule.CellEnd(iteration)); iteration < end; iteration++)
            {
                if (iteration != nextKept && iteration != to - 1 && kernel.MattersOnlyAsDraw(plan.Warmup + iteration))
                    continue;
                cancellation.ThrowIfCancellationRequested();
                var facts = await kernel.Step(state, plan.Warmup + iteration, cellSums);
                moves += facts.Moves;
                if (iteration == nextSets)
                    nextSets = keptSets!.Collect(kernel.Sets!, sets);
                if (iteration != nextKept)
                    continue;
                Keep(state, draws.AsSpan(kept++ * drawWidth));
                if (schedule.IsOfferedToSketch(iteration))
                    densities?.Add(state);
                nextKept = schedule.NextKept(iteration + 1);
            }
            kernel.CloseCell(cellSums);
            cellSums.MoveTo(cells.AsSpan(cell * cellWidth, cellWidth));
        }
        return new(posterior.Effort, state, moves, cells, draws, cellSums.Largest.ToArray())
        {
            LogDensities = densities?.Take() ?? [],
            Sets = [.. sets],
        };
    }

    [MethodImpl(AggressiveOptimization)]
    void Keep(Rows state, Span<double> destination)
    {
        for (var q = 0; q < drawRows.Length; q++)
        {
            var row = state[drawRows[q]];
            for (var c = 0; c < row.Length; c++)
                destination[c * drawRows.Length + q] = row[c];
        }
    }
}
