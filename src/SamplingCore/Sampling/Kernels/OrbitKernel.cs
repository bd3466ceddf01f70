using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>A step of <see cref="Hmc"/>, taken by one <see cref="Pack"/> of chains after another.</summary>
sealed class OrbitKernel : Kernel
{
    // Steps of the golden ratio spread the orbits' lengths evenly over any run of iterations, and no period matches them.
    const double GoldenStep = 0.6180339887498949;

    // The shortest orbits go almost nowhere, and still pay for a momentum and a choice.
    const double MinShareOfLength = 0.25;

    readonly OrbitRows rows;
    readonly PhasePoint start;
    readonly Leapfrog leapfrog;
    readonly OrbitTries tries;
    readonly Orbit orbit;
    readonly OrbitRetries retries;
    readonly OrbitEnd[] firstEnds = new OrbitEnd[Pack.Size];
    readonly bool[] arePresent = new bool[Pack.Size];
    readonly double[] tests = new double[Pack.Size], picks = new double[Pack.Size];
    readonly Rows ownShares;

    /// <param name="context">The run and the slice.</param>
    /// <param name="newRetries">Makes a delayed rejection other than the usual one.</param>
    public OrbitKernel(KernelContext context, Func<Orbit, OrbitRows, int, OrbitRetries>? newRetries = null) : base(context)
    {
        var shape = Plan.Orbit!;
        rows = new(Layout);
        start = new(rows);
        leapfrog = new(Posterior, shape.Metric);
        tries = new(rows, Plan.Tries);
        orbit = new(Posterior, leapfrog, tries, shape.Stages);
        retries = newRetries?.Invoke(orbit, rows, shape.Stages) ?? new(orbit, rows, shape.Stages);
        ownShares = new(1, Chains);
    }

    public override int StateHeight => rows.StateHeight;

    public override int[] ExtraDrawRows => Plan.KeepsEnergies ? [rows.Energy, rows.Divergences] : [rows.Divergences];

    /// <summary>The mean share of the longest orbit that an iteration takes.</summary>
    public static double MeanShareOfLength => (1 + MinShareOfLength) / 2;

    /// <summary>The share of the longest orbit that an iteration takes.</summary>
    public static double ShareOfLength(long iteration) => 1 - (1 - MinShareOfLength) * (iteration * GoldenStep % 1);

    public override async ValueTask Begin(Rows state)
    {
        await Posterior.Evaluate(state, 0);
        Posterior.WriteGradient(state, state, rows.Gradient);
        state[rows.Step].Fill(Plan.Orbit!.Step);
        state[rows.Steps].Fill(Plan.Orbit.Steps);
        state[rows.Divergences].Clear();
    }

    public override async ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums)
    {
        Facts.Begin(state);
        for (var first = 0; first < Chains; first += Pack.Size)
        {
            Launch(state, first, iteration);
            await orbit.Follow(start, stage: 0, arePresent, keepsTries: true);
            orbit.Ends.CopyTo(firstEnds, 0);
            tries.Weigh();
            if (sums is not null && Plan.Estimator == Estimator.Recycled)
                tries.AddTo(sums, firstEnds, Posterior);
            await retries.Run(start, firstEnds, tests);
            for (var c = 0; c < start.Point.Count; c++)
                Settle(state, first + c, isCounted: sums is not null);
        }
        if (sums is not null)
        {
            Posterior.Derive(state);
            sums.AddStates(state, ownShares);
        }
        return Facts;
    }

    void Launch(Rows state, int first, long iteration)
    {
        var count = Math.Min(Pack.Size, Chains - first);
        var address = Address(iteration) + first;
        state.CopyColumns(first, count, start.Point.Resize(count), 0);
        state[rows.Step].Slice(first, count).CopyTo(orbit.FirstSteps);
        leapfrog.Launch(start, Streams, address);

        Span<double> places = stackalloc double[Pack.Size];
        for (var c = 0; c < Pack.Size; c += Real.Lanes)
        {
            var (test, pick) = Streams.Uniforms(Purpose.Test, Streams.From(address + c));
            test.Values.CopyTo(tests, c);
            pick.Values.CopyTo(picks, c);
            Streams.Uniforms(Purpose.Pick, Streams.From(address + c)).Item1.Values.CopyTo(places[c..]);
        }
        for (var c = 0; c < Pack.Size; c++)
            arePresent[c] = c < count;
        tries.Begin(start, (int)Math.Ceiling(ShareOfLength(iteration) * state[rows.Steps, first]), places);
    }

    // A chain whose first orbit was not whole has no tries to recycle, so its new state stands for it.
    void Settle(Rows state, int chain, bool isCounted)
    {
        var c = chain % Pack.Size;
        var isWhole = firstEnds[c] == OrbitEnd.Whole;
        var (next, energy) = isWhole ? tries.Choose(c, tests[c], picks[c])
            : retries.Moves[c] ? (retries.Ends.Point, retries.Ends.Energy[c])
            : (null, start.Energy[c]);
        if (next is not null)
        {
            next.CopyColumn(c, state, chain);
            Facts.SetMoved(chain);
        }
        ownShares[0, chain] = isWhole && Plan.Estimator == Estimator.Recycled ? 0 : 1;
        state[rows.Acceptance, chain] = isWhole ? tries.Acceptance(c) : 0;
        state[rows.Energy, chain] = energy;
        state[rows.FirstEnd, chain] = (int)firstEnds[c];
        state[rows.Diverged, chain] = retries.Diverged[c] ? 1 : 0;
        state[rows.Divergences, chain] += isCounted ? state[rows.Diverged, chain] : 0;
    }
}
