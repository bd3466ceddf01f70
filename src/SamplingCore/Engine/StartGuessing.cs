using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Lets a slice's blocks run at once on several threads. A chain with independent candidates forgets its past: two copies that
/// are given the same random numbers become equal as soon as both accept the same candidate. So a block can begin a few
/// iterations early, its lead-in, from any state, and will nearly always reach its first iteration in the true one. That is
/// checked bit for bit when the block before it has ended, and a block that guessed wrong is done again. This class sizes the
/// lead-in from how the guesses have fared. No result depends on it.
/// </summary>
sealed class StartGuessing(Plan plan)
{
    // Under a learned proposal most steps move, so that few chains stay put for this long.
    const int MinLeadIn = 4;

    // A lead-in's evaluations are made twice, so a block is at least this many times as long, and they cost 3% at most.
    const int LeadInsPerBlock = 32;

    // A block may be stretched to this many times its usual length, which on one machine is still only 50 ms.
    const int MaxStretch = 16;

    // A wrong guess costs a block, so a shorter lead-in is tried only after this many blocks' worth of iterations without one.
    const int BlocksBeforeShortening = 512;

    long iterationsSinceChange;

    /// <summary>In iterations; whole cycles.</summary>
    public long LeadIn { get; private set; } = Shortest(plan);

    /// <summary>The blocks that have guessed right since one guessed wrong.</summary>
    public long Streak { get; private set; }

    /// <summary>The shortest block that is worth its lead-in.</summary>
    public long MinIterations => LeadInsPerBlock * LeadIn;

    public static bool IsRight(Rows guess, Rows truth)
    {
        for (var row = 0; row < truth.Height; row++)
            if (!MemoryMarshal.AsBytes(guess[row]).SequenceEqual(MemoryMarshal.AsBytes(truth[row])))
                return false;
        return true;
    }

    /// <summary>The iterations to ask for in a block that guesses. Under <see cref="MinIterations"/>, none should.</summary>
    /// <param name="usual">Those of a block that does not.</param>
    /// <param name="share">Each slot's share of those that are left.</param>
    public long IterationsPerBlock(long usual, long share) =>
        MinIterations <= Math.Min(share, MaxStretch * usual) ? Math.Max(usual, MinIterations) : usual;

    /// <summary>Takes note of each block, in order.</summary>
    /// <param name="iterations">Its length.</param>
    /// <param name="leadIn">0 if it made no guess.</param>
    /// <param name="wasWrong">Whether any of its slices had to be done again.</param>
    public void Learn(long iterations, long leadIn, bool wasWrong)
    {
        if (wasWrong)
        {
            LeadIn = Math.Max(LeadIn, 2 * leadIn);
            Streak = iterationsSinceChange = 0;
            return;
        }
        Streak += leadIn > 0 ? 1 : 0;
        iterationsSinceChange += iterations;
        if (iterationsSinceChange < BlocksBeforeShortening * MinIterations)
            return;
        LeadIn = Math.Max(Shortest(plan), Planner.RoundUp(LeadIn / 2, plan.Cycle));
        iterationsSinceChange = 0;
    }

    static long Shortest(Plan plan) => Planner.RoundUp(MinLeadIn * (plan.Picks ?? 1), plan.Cycle);
}
