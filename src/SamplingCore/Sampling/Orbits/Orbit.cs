using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What became of a chain's orbit at one step size. Stored states hold these numbers.</summary>
enum OrbitEnd
{
    /// <summary>The chain took no part.</summary>
    Idle,

    /// <summary>It was followed to its end.</summary>
    Whole,

    /// <summary>Its energy strayed, so a shorter step is to be tried.</summary>
    TooCoarse,

    /// <summary>It left the posterior, and no shorter step is to be tried.</summary>
    Lost,
}

/// <summary>
/// Follows a <see cref="Pack"/>'s orbits at one stage of delayed rejection. Whether an orbit is whole depends only on the set of
/// its points, so it is the same from either end.
/// </summary>
sealed class Orbit(Posterior posterior, Leapfrog leapfrog, OrbitTries tries, int stages)
{
    // An orbit whose energy spans more has points that weigh 400 times less than others. A sound step size seldom gives that.
    const double MaxEnergyRange = 6;

    // Far too long a step can leap straight out of the posterior. If a quarter of it still does, the orbit has met a wall.
    const int FirstStageOfWalls = 2;

    readonly double[] lowest = new double[Pack.Size], highest = new double[Pack.Size];

    /// <summary>Where the orbits have come to. Only a whole one's means anything.</summary>
    public PhasePoint End { get; } = new(new(posterior.Layout));

    public OrbitEnd[] Ends { get; } = new OrbitEnd[Pack.Size];

    /// <summary>Each chain's step size at the first stage.</summary>
    public double[] FirstSteps { get; } = new double[Pack.Size];

    /// <summary>
    /// Every stage covers the same time, the later ones in more steps. At the first, a chain whose start is not its orbit's
    /// first point goes back to that point, and then forwards from the start.
    /// </summary>
    /// <param name="start">With momenta.</param>
    /// <param name="stage">From 0.</param>
    /// <param name="takesPart">For each chain.</param>
    /// <param name="keepsTries">Whether the points at the two ends are kept as tries.</param>
    public async ValueTask Follow(PhasePoint start, int stage, bool[] takesPart, bool keepsTries = false)
    {
        var running = Begin(start, stage, takesPart);
        for (var step = 1; step <= tries.Steps << stage && running > 0; step++)
        {
            // Chains that have stopped lie out of bounds, where the model is not called.
            var evaluations = posterior.Effort.Evaluations + running;
            await leapfrog.Step(End);
            posterior.Effort = posterior.Effort with { Evaluations = evaluations };

            running -= StopStrays(stage);
            if (keepsTries)
                tries.Keep(step, End);
            if (stage == 0 && step < tries.Window)
                TurnRound(start, step);
        }
    }

    int Begin(PhasePoint start, int stage, bool[] takesPart)
    {
        End.CopyFrom(start);
        var running = 0;
        for (var c = 0; c < Pack.Size; c++)
        {
            var goesBack = stage == 0 && tries.PlacesOfStarts[c] > 0;
            leapfrog.Steps[0, c] = (goesBack ? -FirstSteps[c] : FirstSteps[c]) / (1 << stage);
            lowest[c] = highest[c] = start.Energy[c];
            Ends[c] = OrbitEnd.Whole;
            if (takesPart[c])
                running++;
            else
                Stop(c, OrbitEnd.Idle);
        }
        return running;
    }

    // The last stage takes any orbit that stays within the posterior, so that a chain can cross a jump in the density.
    [MethodImpl(AggressiveOptimization)]
    int StopStrays(int stage)
    {
        var isLast = stage == stages - 1;
        var stopped = 0;
        var energies = End.Energy;
        for (var c = 0; c < Pack.Size; c++)
        {
            if (Ends[c] != OrbitEnd.Whole)
                continue;
            lowest[c] = Math.Min(lowest[c], energies[c]);
            highest[c] = Math.Max(highest[c], energies[c]);
            var isInside = double.IsFinite(energies[c]);
            if (isInside && (isLast || highest[c] - lowest[c] <= MaxEnergyRange))
                continue;
            Stop(c, !isInside && (isLast || stage >= FirstStageOfWalls) ? OrbitEnd.Lost : OrbitEnd.TooCoarse);
            stopped++;
        }
        return stopped;
    }

    void TurnRound(PhasePoint start, int step)
    {
        for (var c = 0; c < Pack.Size; c++)
        {
            if (Ends[c] != OrbitEnd.Whole || tries.PlacesOfStarts[c] != step)
                continue;
            End.CopyChainFrom(start, c);
            leapfrog.Steps[0, c] = FirstSteps[c];
        }
    }

    void Stop(int chain, OrbitEnd end)
    {
        Ends[chain] = end;
        End.Point[posterior.Layout.Position, chain] = double.NaN;
    }
}
