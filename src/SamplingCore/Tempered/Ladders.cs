using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>Several ladders of one shape, which share nothing but the batches in which their points are evaluated.</summary>
sealed class Ladders
{
    // For each scan of the first leg. Past the most, restarts would be too few to tell anything.
    const int MinScansOfSecond = 3, MaxScansOfSecond = 8;

    readonly Posterior posterior;
    readonly Rows ofFirst, ofSecond;
    readonly int firstLadder;

    /// <param name="shape">Their rungs.</param>
    /// <param name="posterior">With a gradient, if there are to be orbits.</param>
    /// <param name="evaluate">Evaluates that posterior.</param>
    /// <param name="ladders">Their numbers, which fix their random numbers.</param>
    /// <param name="tries">In each move but an orbit.</param>
    /// <param name="newLeg">Makes a leg other than the usual one.</param>
    public Ladders(
        LadderShape shape, Posterior posterior, Func<Rows, ValueTask> evaluate, (int First, int Count) ladders, int tries,
        Func<TemperedColumns, TemperedMoves, Leg>? newLeg = null)
    {
        this.posterior = posterior;
        firstLadder = ladders.First;
        Shape = shape;
        First = LegOf(shape.Reference, shape.Rungs, looksFar: true);
        Second = LegOf(new MixtureLaw(shape.Fit, LogGap.Of(posterior.Transform)), shape.FittedRungs, looksFar: false);
        ofFirst = new(First.Points.Height, ladders.Count);
        ofSecond = new(First.Points.Height, ladders.Count);

        Leg LegOf(IBaseLaw law, Rung[] rungs, bool looksFar)
        {
            var columns = new TemperedColumns(posterior, evaluate, law, rungs, ladders);
            var moves = new TemperedMoves(columns, shape.Reference, tries) { LooksFar = looksFar };
            return newLeg?.Invoke(columns, moves) ?? new(columns, moves);
        }
    }

    public LadderShape Shape { get; }

    /// <summary>The leg from the reference.</summary>
    public Leg First { get; }

    /// <summary>The leg from the fitted mixture.</summary>
    public Leg Second { get; }

    /// <summary>After a scan: each ladder's point at the posterior.</summary>
    public Rows AtPosterior => ofSecond;

    /// <summary>One ladder's evaluations in a cycle of scans.</summary>
    public static long EvaluationsPerCycle(int rungs, int fittedRungs, bool hasGradient, int tries)
    {
        long ofRung = TemperedMoves.Evaluations(hasGradient, tries);
        var ofFittedRung = ofRung + TemperedMoves.Turns * tries;
        return rungs * ofRung + ScansOfSecond(rungs, fittedRungs) * fittedRungs * ofFittedRung;
    }

    public static int BatchesPerCycle(int rungs, int fittedRungs, bool hasGradient)
    {
        var ofFirst = TemperedMoves.Batches(hasGradient);
        return ofFirst + ScansOfSecond(rungs, fittedRungs) * (ofFirst + TemperedMoves.Turns);
    }

    /// <summary>Moves every rung, and then offers the swaps.</summary>
    public async ValueTask Scan(long scan, Streams streams, bool isCounted)
    {
        // The first leg is meant to go far from the posterior, so what fails there is no fault of the model.
        var (first, before) = (streams.Child(Purpose.Local, scan), posterior.Effort);
        await First.Moves.Move(First.Points, scan, first);
        posterior.Effort = before with { Evaluations = posterior.Effort.Evaluations };
        First.Swap(scan, first, isCounted);

        var scans = ScansOfSecond(Shape.Rungs.Length, Shape.FittedRungs.Length);
        for (var own = scan * scans; own < (scan + 1) * scans; own++)
        {
            var second = streams.Child(Purpose.Auxiliary, own);
            await Second.Moves.Move(Second.Points, own, second);
            await Second.Moves.Tries.Move(Second.Points, Second.Columns.Law, second.Child(Purpose.Resample, 0), firstLadder);
            Second.Swap(own, second, isCounted);
        }
        First.Points.CopyColumns(First.AtPosterior, ofFirst.Count, ofFirst, 0);
        Second.Points.CopyColumns(Second.AtPosterior, ofSecond.Count, ofSecond, 0);

        // The two legs' points at the posterior always swap, in the scans in which the first leg's has no other partner.
        if (scan % 2 == Shape.Rungs.Length % 2)
            return;
        Give(ofFirst, Second);
        Give(ofSecond, First);
    }

    // The second leg is short and gives most of the effective draws, so it is scanned often enough to have half of the effort.
    static int ScansOfSecond(int rungs, int fittedRungs) => Math.Clamp(rungs / fittedRungs, MinScansOfSecond, MaxScansOfSecond);

    static void Give(Rows points, Leg leg)
    {
        leg.Columns.EvaluateBase(points);
        points.CopyColumns(0, points.Count, leg.Points, leg.AtPosterior);
    }
}
