namespace ActorMcmc.SamplingCore;

/// <summary>
/// Keeps blocks of iterations in flight. Sets are weighed as far ahead as the pacing allows, and each slice of chains goes
/// on to its next block as soon as it and that block's sets are ready, whatever the other slices are doing.
/// </summary>
sealed class Pipeline(Plan plan, RunTotals totals, IWorkers workers, Pacing pacing)
{
    // The sums and draws that one block may bring back, in numbers.
    const int MaxNumbersPerBlock = 1 << 19;

    // One block is being entered, one advanced and one weighed. The upper limit bounds the memory.
    const int MinBlocksInFlight = 3, MaxBlocksInFlight = 4096;

    // Where many chains share few candidates, this many chains' steps take about as long as an evaluation.
    const int ChainStepsPerEvaluation = 4;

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
            for (var from = last?.To ?? totals.Iteration; from < end && HasRoom(blocks.Count, inFlight); from = last.To)
            {
                last = Issue(last, from, BlockEnd(from, end), cancellation);
                blocks.Enqueue(last);
                inFlight += last.Evaluations;
            }

            var oldest = blocks.Dequeue();
            inFlight -= oldest.Evaluations;
            await entered(await Enter(oldest));
        }
    }

    bool HasRoom(int blocks, long evaluations) =>
        blocks < (pacing.InOneThread ? 1 : MinBlocksInFlight) || (evaluations < pacing.InFlight && blocks < MaxBlocksInFlight);

    async ValueTask<Effort> Enter(Block block)
    {
        var sets = block.Sets is null ? null : await block.Sets;
        var effort = sets?.Effort ?? default;
        var slices = new Advanced[block.Slices.Length];
        for (var slice = 0; slice < slices.Length; slice++)
        {
            slices[slice] = await block.Slices[slice];
            effort += slices[slice].Effort;
        }
        sets?.Tiles?.Return();
        totals.Enter(block.To, slices);
        return effort;
    }

    // Whole cells, up to about one piece of work for each actor that takes part.
    long BlockEnd(long from, long end)
    {
        var perPiece = (long)pacing.PerPiece;
        var evaluations = pacing.WeighsAhead(plan) ? Math.Max(perPiece, workers.Slots) : perPiece * plan.Slices;
        if (plan.SendsPoints)
            evaluations = Math.Min(evaluations, MaxNumbersPerBlock / plan.Layout.Height);
        var perIteration = Math.Max(plan.EvaluationsPerIteration, plan.Chains / ChainStepsPerEvaluation);
        var wanted = Math.Max(1, evaluations / perIteration);
        if (from < plan.Warmup)
            return Math.Min(Math.Min(end, plan.Warmup), from + Planner.RoundUp(wanted, plan.Cycle));

        var to = from;
        var numbers = 0L;
        do
        {
            var next = plan.Warmup + totals.Schedule.CellEnd(to - plan.Warmup);
            var kept = (next - to) / (plan.Thin ?? totals.Schedule.Stride(to - plan.Warmup)) + 1;
            numbers += (long)plan.Slices * Cell.Width(plan.Names.Length) + kept * plan.Chains * plan.DrawWidth;
            to = next;
        }
        while (to < end && to - from < wanted && numbers < MaxNumbersPerBlock);
        return Math.Min(to, end);
    }

    Block Issue(Block? before, long from, long to, CancellationToken cancellation)
    {
        var sets = pacing.WeighsAhead(plan) ? Weigh(from, to, cancellation) : null;
        var piece = sets is null ? pacing.PieceFor(plan) : 0;
        var threshold = totals.Threshold;
        var slices = new Task<Advanced>[plan.Slices];
        for (var slice = 0; slice < slices.Length; slice++)
            slices[slice] = Advance(slice, before?.Slices[slice], before is null ? totals.States[slice] : null);
        return new(to, (to - from) * plan.EvaluationsPerIteration, sets, slices);

        async Task<Advanced> Advance(int slice, Task<Advanced>? previous, Rows? state)
        {
            state ??= (await previous!).State;
            var own = sets is null ? null : CandidateSets.ForSlice(plan, slice, await sets);
            var work = new AdvanceWork(plan, slice, from, to, state, own, piece, threshold);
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

        var points = plan.SendsPoints ? new Rows(plan.Layout.Height, count) : null;
        var logWeights = plan.SendsPoints ? null : new double[count];
        var effort = default(Effort);
        foreach (var pending in pieces)
        {
            var piece = (Weighed)await pending;
            if (logWeights is null)
                piece.Points!.CopyColumns(0, piece.Points.Count, points!, (int)(piece.First - first));
            else
                piece.LogWeights.CopyTo(logWeights, piece.First - first);
            piece.Tiles?.Return();
            effort += piece.Effort;
        }
        return new(effort, first, logWeights) { Points = points };
    }
}
