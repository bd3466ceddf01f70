using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Delayed rejection for the chains whose first step size was too coarse. The step is halved until the orbit is whole, and its
/// end takes Metropolis's test. The move is reversible only if every longer step is too coarse from that end as well.
/// </summary>
class OrbitRetries(Orbit orbit, OrbitRows rows, int stages)
{
    /// <summary>Stan's mark of a divergence: an error in the energy that no sound orbit comes near.</summary>
    const double DivergentEnergy = 1000;

    readonly bool[] waiting = new bool[Pack.Size];
    readonly int[] stageOfEnd = new int[Pack.Size];

    /// <summary>The points that the chains with <see cref="Moves"/> go to.</summary>
    public PhasePoint Ends { get; } = new(rows);

    public bool[] Moves { get; } = new bool[Pack.Size];

    /// <summary>For each chain: whether no step size could follow its orbit.</summary>
    public bool[] Diverged { get; } = new bool[Pack.Size];

    /// <param name="start">With momenta.</param>
    /// <param name="firstEnds">What the first stage gave.</param>
    /// <param name="tests">A uniform for each chain.</param>
    public async ValueTask Run(PhasePoint start, OrbitEnd[] firstEnds, double[] tests)
    {
        for (var c = 0; c < Pack.Size; c++)
        {
            waiting[c] = firstEnds[c] == OrbitEnd.TooCoarse;
            Diverged[c] = firstEnds[c] == OrbitEnd.Lost;
            Moves[c] = false;
        }
        for (var stage = 1; stage < stages && waiting.Contains(true); stage++)
        {
            await orbit.Follow(start, stage, waiting);
            for (var c = 0; c < Pack.Size; c++)
                Test(start, c, stage, tests[c]);
        }
        await CheckWayBack();
    }

    /// <summary>Takes back the moves from whose ends delayed rejection would stop at an earlier stage.</summary>
    protected virtual async ValueTask CheckWayBack()
    {
        for (var stage = 0; ; stage++)
        {
            for (var c = 0; c < Pack.Size; c++)
                waiting[c] = Moves[c] && stageOfEnd[c] > stage;
            if (!waiting.Contains(true))
                return;
            await orbit.Follow(Ends, stage, waiting);
            for (var c = 0; c < Pack.Size; c++)
                Moves[c] &= orbit.Ends[c] is OrbitEnd.Idle or OrbitEnd.TooCoarse;
        }
    }

    void Test(PhasePoint start, int chain, int stage, double uniform)
    {
        waiting[chain] = orbit.Ends[chain] == OrbitEnd.TooCoarse;
        Diverged[chain] |= orbit.Ends[chain] == OrbitEnd.Lost;
        if (orbit.Ends[chain] != OrbitEnd.Whole)
            return;
        var error = orbit.End.Energy[chain] - start.Energy[chain];
        Diverged[chain] = error > DivergentEnergy;
        Moves[chain] = Scalar.Log(uniform) < -error;
        if (!Moves[chain])
            return;
        stageOfEnd[chain] = stage;
        Ends.Point.Resize(start.Point.Count);
        Ends.CopyChainFrom(orbit.End, chain);
        Ends.Reverse(chain);
    }
}
