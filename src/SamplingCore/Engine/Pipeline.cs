using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Keeps blocks of iterations in flight. Sets are weighed as far ahead as the pacing allows, and each slice of chains goes
/// on to its next block as soon as it and that block's sets are ready, whatever the other slices are doing. Chains that share
/// a cheap model's candidates do not even wait for their own last block: see <see cref="StartGuessing"/>.
/// </summary>
sealed class Pipeline(Plan plan, RunTotals totals, CandidateQueue queue, IWorkers workers, Pacing pacing, PieceSender sender)
{
    // The sums and draws that one block may bring back, in numbers.
    const int MaxNumbersPerBlock = 1 << 19;

    // One block is being entered, one advanced and one weighed. The upper limit bounds the memory.
    const int MinBlocksInFlight = 3, MaxBlocksInFlight = 4096;

    // A block takes all that waits in the queue, so while these are under way the next one only grows.
    const int MaxBlocksFromQueue = 2;

    readonly StartGuessing guessing = new(plan);

    sealed record Block(long To, long Evaluations, Task<Weighed>? Sets, Task<Advanced>[] Slices)
    {
        /// <summary>0 unless its slices guess their starts.</summary>
        public long LeadIn { get; init; }

        /// <summary>Set by any slice that is done again.</summary>
        public bool GuessedWrong { get; set; }

        /// <summary>Null unless its chains take their steps on the nodes.</summary>
        public RehearsedBlock? Parts { get; init; }

        public bool HasEnded => Array.TrueForAll(Slices, slice => slice.IsCompleted);
    }

    /// <summary>Runs up to an iteration, and enters each block in the totals before reporting its evaluations.</summary>
    /// <param name="end">Nothing past it is evaluated.</param>
    /// <param name="entered">Also called, with no effort, when the queue has gained candidates.</param>
    /// <param name="cancellation">Blocks in flight are given up.</param>
    public async Task RunTo(long end, Func<Effort, ValueTask> entered, CancellationToken cancellation)
    {
        if (!pacing.QueuesCandidates(plan))
        {
            await RunByBlocks(end, entered, cancellation);
            return;
        }
        try
        {
            await RunFromQueue(end, entered, cancellation);
        }
        catch
        {
            await sender.Salvage();
            throw;
        }
    }

    async Task RunByBlocks(long end, Func<Effort, ValueTask> entered, CancellationToken cancellation)
    {
        var blocks = new Queue<Block>();
        Block? last = null;
        var inFlight = 0L;
        while (totals.Iteration < end)
        {
            cancellation.ThrowIfCancellationRequested();
            for (var from = last?.To ?? totals.Iteration; from < end && HasRoom(last, blocks.Count, inFlight); from = last.To)
            {
                last = IssueNext(last, from, end, cancellation);
                blocks.Enqueue(last);
                inFlight += last.Evaluations;
            }

            var oldest = blocks.Dequeue();
            inFlight -= oldest.Evaluations;
            var iterations = oldest.To - totals.Iteration;
            var effort = await Enter(oldest);
            guessing.Learn(iterations, oldest.LeadIn, oldest.GuessedWrong);
            await entered(effort);
        }
    }

    Block IssueNext(Block? before, long from, long end, CancellationToken cancellation)
    {
        // A guess starts from the last state that was entered, which has the kernel's own rows only after the first block.
        if (pacing.GuessesStarts(plan) && totals.Iteration >= guessing.LeadIn)
        {
            var share = (end - from) * plan.Slices / Math.Max(1, workers.Slots);
            var guessEnd = BlockEnd(from, end, guessing.IterationsPerBlock(IterationsPerBlock(weighsAhead: false), share));
            if (guessEnd - from >= guessing.MinIterations)
            {
                return before is null
                    ? Issue(before, from, guessEnd, sets: null, cancellation)
                    : IssueGuess(before, from, guessEnd, cancellation);
            }
        }
        if (pacing.RehearsalFor(plan) is { } rehearsal)
            return IssueRehearsal(before, from, end, rehearsal, cancellation);
        var weighsAhead = pacing.WeighsAhead(plan);
        var to = BlockEnd(from, end, IterationsPerBlock(weighsAhead));
        return Issue(before, from, to, weighsAhead ? Weigh(from, to, cancellation) : null, cancellation);
    }

    async Task RunFromQueue(long end, Func<Effort, ValueTask> entered, CancellationToken cancellation)
    {
        var blocks = new Queue<Block>();
        Block? last = null;
        var maxIterations = Math.Max(1, MaxNumbersPerBlock / (plan.Layout.Height * plan.EvaluationsPerIteration));
        queue.Begin(totals.Iteration, end, sender);
        while (totals.Iteration < end)
        {
            SendCandidates(end);
            for (var from = last?.To ?? totals.Iteration; from < end && blocks.Count < MaxBlocksFromQueue; from = last.To)
            {
                var to = BlockEnd(from, end, maxIterations, queue.WeighedUpTo);
                if (to <= from)
                    break;
                last = Issue(last, from, to, Task.FromResult(queue.Copy(from, to)), cancellation);
                blocks.Enqueue(last);
                _ = WakeAfter(last);
            }

            if (!(blocks.TryPeek(out var oldest) && oldest.HasEnded))
                await sender.Wait();
            sender.Collect();
            SendCandidates(end);
            var effort = default(Effort);
            if (oldest is { HasEnded: true })
            {
                effort = await Enter(blocks.Dequeue());
                queue.Entered(totals.Iteration);
            }
            await entered(effort);
        }
    }

    // However little may be held, the chains' next cell must be weighed.
    void SendCandidates(long end)
    {
        var needed = queue.EndAddress(BlockEnd(totals.Iteration, end, wanted: 1));
        sender.Send(limit: Math.Max(needed, queue.FirstAddress(totals.Iteration) + pacing.MaxAhead));
    }

    async Task WakeAfter(Block block)
    {
        await ((Task)Task.WhenAll(block.Slices)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        sender.Wake();
    }

    bool HasRoom(Block? last, int blocks, long evaluations)
    {
        if (blocks < (pacing.InOneThread ? 1 : MinBlocksInFlight))
            return true;

        // Further blocks would be cut for the nodes as they are now, or into pieces that may be far too small.
        if (last!.Parts is not null || double.IsNaN(workers.SecondsPerEvaluation))
            return false;

        // Wrong guesses are done again one after another, so many are in flight only once many have been right.
        var wantsMore = last.LeadIn > 0
            ? blocks < Math.Min(pacing.GuessesInFlight(plan), MinBlocksInFlight + guessing.Streak)
            : evaluations < pacing.InFlight;
        return wantsMore && blocks < MaxBlocksInFlight;
    }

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

    // About one piece of work for each actor that takes part.
    long IterationsPerBlock(bool weighsAhead)
    {
        var evaluations = weighsAhead
            ? Math.Max(pacing.PerPiece, workers.Slots)
            : (long)pacing.PerPieceOfSteps(plan) * plan.Slices;
        return Math.Max(1, evaluations / AdvanceWork.CostPerIteration(plan));
    }

    // Whole cells, until they hold the wanted iterations. None reaches past those whose candidates are weighed.
    long BlockEnd(long from, long end, long wanted, long weighed = long.MaxValue)
    {
        if (from < plan.Warmup)
            return Math.Min(Math.Min(end, plan.Warmup), Math.Min(weighed, from + Planner.RoundUp(wanted, plan.Cycle)));

        var to = from;
        var numbers = 0L;
        do
        {
            var next = plan.Warmup + totals.Schedule.CellEnd(to - plan.Warmup);
            if (Math.Min(next, end) > weighed)
                break;
            var kept = (next - to) / (plan.Thin ?? totals.Schedule.Stride(to - plan.Warmup)) + 1;
            numbers += (long)plan.Slices * Strands.InSlice(plan) * Cell.Width(plan.Names.Length);
            numbers += kept * plan.Chains * plan.DrawWidth;
            to = next;
        }
        while (to < end && to - from < wanted && numbers < MaxNumbersPerBlock);
        return Math.Min(to, end);
    }

    Block Issue(Block? before, long from, long to, Task<Weighed>? sets, CancellationToken cancellation)
    {
        var threshold = totals.Threshold;
        var slices = new Task<Advanced>[plan.Slices];
        for (var slice = 0; slice < slices.Length; slice++)
            slices[slice] = Advance(slice, before?.Slices[slice], before is null ? totals.States[slice] : null);
        return new(to, (to - from) * plan.EvaluationsPerIteration, sets, slices);

        async Task<Advanced> Advance(int slice, Task<Advanced>? previous, Rows? state)
        {
            state ??= (await previous!).State;
            var own = sets is null ? null : CandidateSets.ForSlice(plan, slice, await sets);
            var piece = sets is null ? pacing.PieceFor(plan) : 0;
            var work = new AdvanceWork(plan, slice, from, to, state, own, piece, threshold);
            return (Advanced)await workers.Do(work, cancellation);
        }
    }

    Block IssueRehearsal(Block? before, long from, long end, Rehearsal rehearsal, CancellationToken cancellation)
    {
        var mostIterations = Math.Max(1, MaxNumbersPerBlock * plan.Slices / (plan.Layout.Height * plan.EvaluationsPerIteration));
        var to = BlockEnd(from, end, Math.Min(mostIterations, rehearsal.IterationsPerBlock(plan, workers.Cluster!)));
        var (states, threshold) = (totals.States, totals.Threshold);
        var parts = new RehearsedBlock(plan, rehearsal, (from, to), before?.Parts, StateOf, Send);
        Task<Advanced>[] slices = [.. Enumerable.Range(0, plan.Slices).Select(Replay)];
        return new(to, (to - from) * plan.EvaluationsPerIteration, Sets: null, slices) { Parts = parts };

        async Task<Rows> StateOf(int slice) => before is null ? states[slice] : (await before.Slices[slice]).State;

        Task<Outcome> Send(Work work) => workers.Do(work, cancellation);

        async Task<Advanced> Replay(int slice)
        {
            var state = await StateOf(slice);
            return await parts.Replay(new(plan, slice, from, to, state, Sets: null, rehearsal.PieceSize, threshold), Send);
        }
    }

    Block IssueGuess(Block before, long from, long to, CancellationToken cancellation)
    {
        var evaluations = (to - from) * plan.EvaluationsPerIteration;
        var block = new Block(to, evaluations, Sets: null, new Task<Advanced>[plan.Slices]) { LeadIn = guessing.LeadIn };
        for (var slice = 0; slice < plan.Slices; slice++)
        {
            var work = new AdvanceWork(plan, slice, from, to, totals.States[slice], Sets: null, PieceSize: 0, totals.Threshold);
            block.Slices[slice] = Advance(work, before.Slices[slice]);
        }
        return block;

        async Task<Advanced> Advance(AdvanceWork work, Task<Advanced> previous)
        {
            var guess = (Guessed)await workers.Do(work with { LeadIn = block.LeadIn }, cancellation);
            var start = (await previous).State;
            if (StartGuessing.IsRight(guess.Start, start))
                return guess.Block;
            block.GuessedWrong = true;
            return (Advanced)await workers.Do(work with { State = start }, cancellation);
        }
    }

    async Task<Weighed> Weigh(long from, long to, CancellationToken cancellation)
    {
        var first = queue.FirstAddress(from);
        var count = checked((int)(queue.EndAddress(to) - first));
        var size = count < 2 * pacing.PerPiece ? count : pacing.PieceOfSets(count);
        var pieces = new List<Task<Outcome>>();
        for (var done = 0; done < count; done += size)
            pieces.Add(workers.Do(new WeighWork(plan, first + done, Math.Min(size, count - done)), cancellation));
        if (pieces.Count == 1)
            return (Weighed)await pieces[0];

        var logWeights = new double[count];
        var effort = default(Effort);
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
