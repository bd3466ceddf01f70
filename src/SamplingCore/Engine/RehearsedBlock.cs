using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The parts of one block, on their way through a <see cref="Rehearsal"/>. Each starts as soon as its own chains have ended the
/// block before, whatever the others are doing.
/// </summary>
sealed class RehearsedBlock
{
    readonly int chainsPerPart;
    readonly Task<Rehearsed>[][] parts;

    /// <param name="plan">The run's.</param>
    /// <param name="rehearsal">How the slices are cut.</param>
    /// <param name="iterations">The block's.</param>
    /// <param name="before">The block before, if that was rehearsed.</param>
    /// <param name="stateOf">Gives a whole slice's state at the start of the block.</param>
    /// <param name="send">Has a part's work done.</param>
    public RehearsedBlock(
        Plan plan,
        Rehearsal rehearsal,
        (long From, long To) iterations,
        RehearsedBlock? before,
        Func<int, Task<Rows>> stateOf,
        Func<Work, Task<Outcome>> send)
    {
        chainsPerPart = rehearsal.ChainsPerPart;
        var earlier = before?.chainsPerPart == chainsPerPart ? before.parts : null;
        parts = new Task<Rehearsed>[plan.Slices][];
        for (var slice = 0; slice < parts.Length; slice++)
            parts[slice] = [.. rehearsal.PartsOf(plan, slice).Select((chains, i) => Start(slice, chains, earlier?[slice][i]))];

        async Task<Rehearsed> Start(int slice, (int First, int Count) chains, Task<Rehearsed>? previous)
        {
            var state = previous is null ? (await stateOf(slice)).Slice(chains.First, chains.Count) : (await previous).State;
            var firstChain = plan.ChainsOf(slice).First + chains.First;
            var (from, to) = iterations;
            var work = new RehearseWork(plan, firstChain, from, to, state, rehearsal.PieceSize, rehearsal.Width);
            return (Rehearsed)await send(work);
        }
    }

    /// <summary>Has a slice repeat its parts' steps, once they are all back.</summary>
    public async Task<Advanced> Replay(AdvanceWork work, Func<Work, Task<Outcome>> send)
    {
        var rehearsed = await Task.WhenAll(parts[work.Slice]);
        var block = (Advanced)await send(work with { Rehearsed = rehearsed });
        var effort = rehearsed.Aggregate(block.Effort, (sum, part) => sum + part.Effort);
        return block with { Effort = effort with { Evaluations = block.Effort.Evaluations } };
    }
}
