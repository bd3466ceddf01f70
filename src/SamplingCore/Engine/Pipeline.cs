namespace ActorMcmc.SamplingCore;

/// <summary>
/// Keeps blocks of iterations in flight. Sets are weighed as far ahead as the pacing allows, and each slice of chains goes
/// on to its next block as soon as it and that block's sets are ready, whatever the other slices are doing.
/// </summary>
sealed class Pipeline(Plan plan, RunTotals totals, IWorkers workers, Pacing pacing)
{
    // The sums and draws that one block may bring back, in numbers.
    const int MaxPerBlock = 1 << 19;

    sealed record Block(long To, long Evaluations, Task<Weighed>? Sets, Task<Advanced>[] Slices);

    /// <summary>Runs up to an iteration, and enters each block in the totals before reporting its evaluations.</summary>
    public async Task RunTo(long end, Func<Effort, ValueTask> entered, CancellationToken cancellation)
    {
        var blocks = new Queue<Block>();
        Block? last = null;
        var inFlight = 0L;
        while (totals.Iteration < end)
        {
            cancellation.ThrowIfCancellationRequested();
            while ((last?.To ?? totals.Iteration) is var from && from < end
                && (blocks.Count < (pacing.InOneThread ? 1 : 3) || (inFlight < pacing.InFlight && blocks.Count < 4096)))
            {
                blocks.Enqueue(last = Issue(last, from, BlockEnd(from, end), cancellation));
                inFlight += last.Evaluations;
            }

            var block = blocks.Dequeue();
            inFlight -= block.Evaluations;
            var sets = block.Sets is null ? null : await block.Sets;
            var (slices, effort) = (new Advanced[block.Slices.Length], sets?.Effort ?? default);
            for (var g = 0; g < slices.Length; g++)
                effort += (slices[g] = await block.Slices[g]).Effort;
            sets?.Tiles?.Return();
            totals.Enter(block.To, slices);
            await entered(effort);
        }
    }

    // Whole cells, up to about one piece of work for each actor that takes part.
    long BlockEnd(long from, long end)
    {
        var ahead = pacing.WeighsAhead(plan);
        var perIteration = Math.Max(plan.EvaluationsPerIteration, plan.Chains / 4);
        var wanted = Math.Max(1, (ahead ? Math.Max(pacing.PerPiece, workers.Slots) : (long)pacing.PerPiece * plan.Slices) / perIteration);
        if (from < plan.Warmup)
            return Math.Min(Math.Min(end, plan.Warmup), from + (wanted + plan.Cycle - 1) / plan.Cycle * plan.Cycle);

        var (to, numbers) = (from, 0L);
        do
        {
            var next = plan.Warmup + totals.Schedule.CellEnd(to - plan.Warmup);
            var kept = (next - to) / (plan.Thin ?? totals.Schedule.Stride(to - plan.Warmup)) + 1;
            numbers += (long)plan.Slices * Cell.Width(plan.Names.Length) + kept * plan.Chains * plan.DrawWidth;
            to = next;
        }
        while (to < end && to - from < wanted && numbers < MaxPerBlock);
        return Math.Min(to, end);
    }

    Block Issue(Block? before, long from, long to, CancellationToken cancellation)
    {
        var sets = pacing.WeighsAhead(plan) ? Weigh(from, to, cancellation) : null;
        var (piece, threshold) = (sets is null ? pacing.PieceFor(plan) : 0, totals.Threshold);
        var slices = new Task<Advanced>[plan.Slices];
        for (var g = 0; g < slices.Length; g++)
            slices[g] = Advance(g, before?.Slices[g], before is null ? totals.States[g] : null);
        return new(to, (to - from) * plan.EvaluationsPerIteration, sets, slices);

        async Task<Advanced> Advance(int slice, Task<Advanced>? previous, Rows? state)
        {
            state ??= (await previous!).State;
            var work = new AdvanceWork(plan, slice, from, to, state, sets is null ? null : await sets, piece, threshold);
            return (Advanced)await workers.Do(work, cancellation);
        }
    }

    async Task<Weighed> Weigh(long from, long to, CancellationToken cancellation)
    {
        var first = from / plan.Cycle * plan.CandidatesPerCycle;
        var count = checked((int)((to + plan.Cycle - 1) / plan.Cycle * plan.CandidatesPerCycle - first));
        var size = count < 2 * pacing.PerPiece ? count : pacing.PieceOfSets(count);
        var pieces = new List<Task<Outcome>>();
        for (var done = 0; done < count; done += size)
            pieces.Add(workers.Do(new WeighWork(plan, first + done, Math.Min(size, count - done)), cancellation));
        if (pieces.Count == 1)
            return (Weighed)await pieces[0];

        var (logWeights, effort) = (new double[count], default(Effort));
        foreach (var pending in pieces)
        {
            var piece = (Weighed)await pending;
            piece.LogWeights.CopyTo(logWeights, piece.First - first);
            piece.Tiles?.Return();
            effort += piece.Effort;
        }
        return new(effort, first, logWeights);
    }
}
