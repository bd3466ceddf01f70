using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// A step of <see cref="Pt"/>. Each chain is a whole ladder, and an iteration is one cycle of scans. The estimator is the mean of
/// the points that stand at the posterior after each.
/// </summary>
sealed class LadderKernel : Kernel
{
    readonly Ladders ladders;
    readonly LegRows first, second;
    readonly Rows shareOfScan, noShare;

    /// <param name="context">The run and the slice.</param>
    /// <param name="newLeg">Makes a leg other than the usual one.</param>
    public LadderKernel(KernelContext context, Func<TemperedColumns, TemperedMoves, Leg>? newLeg = null)
        : base(context)
    {
        ladders = new(Plan.Ladder!, Posterior, points => Posterior.Evaluate(points, 0), (FirstChain, Chains), Plan.Tries, newLeg);
        (first, second) = LegRows.Of(Plan.Ladder!, new(Posterior));
        noShare = new(1, Chains);
        shareOfScan = new(1, Chains);
        shareOfScan[0].Fill(1.0 / TemperedMoves.Turns);
    }

    public override int StateHeight => second.End;

    /// <summary>The warm-up has filled every rung.</summary>
    public override ValueTask Begin(Rows state) => default;

    public override async ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums)
    {
        Facts.Begin(state);
        ladders.First.Load(state, first);
        ladders.Second.Load(state, second);
        for (var turn = 0; turn < TemperedMoves.Turns; turn++)
        {
            await ladders.Scan(iteration * TemperedMoves.Turns + turn, Streams, isCounted: sums is not null);
            if (sums is null)
                continue;
            Posterior.Derive(ladders.AtPosterior);
            sums.AddShares(ladders.AtPosterior, shareOfScan);
        }
        Report(state);
        sums?.AddStates(state, noShare);
        ladders.First.Store(state, first);
        ladders.Second.Store(state, second);

        // Moves without a gradient pass where it fails.
        Posterior.Effort = Posterior.Effort with { BadGradients = null };
        return Facts;
    }

    void Report(Rows state)
    {
        var now = ladders.AtPosterior;
        for (var c = 0; c < Chains; c++)
            if (state[Layout.LogDensity, c] != now[Layout.LogDensity, c] || state[0, c] != now[0, c])
                Facts.SetMoved(c);
        for (var row = 0; row < Layout.Height; row++)
            now[row].CopyTo(state[row]);
    }
}
