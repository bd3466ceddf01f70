using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Turns a proposal of the search into one for sampling. It gets more components, rungs or runs for as long as they pay, judged
/// by going backwards from draws of the posterior. It evaluates nothing but the surrogate.
/// </summary>
/// <remarks>Runs that go forwards hardly ever reach a tail that the start misses, and so would call the proposal good.</remarks>
/// <param name="context">For the layout and random numbers.</param>
/// <param name="cores">For the annealing.</param>
/// <param name="points">All that the search evaluated.</param>
/// <param name="weights">Theirs for the posterior, tilted towards the tails.</param>
sealed class ProposalFinisher(WarmUpContext context, Cores cores, Rows points, Weights weights)
{
    // Enough draws to judge a proposal by.
    const int JudgingDraws = 384;

    // The share of the run's candidates that do not rely on the surrogate, unless the search had reason to give them more.
    const double WideShare = 0.05;

    // No number of runs makes up for a start that misses part of a small mode, so one with this excess is patched first.
    const double MinExcessToPatch = 0.5;
    const int MaxPatchings = 4;

    // The rungs are refined until their extra variance is under this, and a little more for each leap that they already take.
    // One draw counts for no more than the largest ratio, since a stray point can have any.
    const double MinAnnealingExcess = 0.06, ExcessPerLeap = 1.0 / 10_000, MaxLogRatio = 3, RefiningFactor = 1.5;

    // More plain draws are cheap, and the little variance that they leave lies in small modes and tails, where it costs most.
    const double MinResamplingExcess = 0.01;

    // Refining about doubles a candidate's cost. An easy posterior's ends at a tenth of a millisecond, unless its path is long
    // to begin with.
    const double CheapMultiplications = 600_000, MaxRefinement = 8;

    readonly Rows draws = context.Resample(points, weights, JudgingDraws);

    public SurrogatePlan Finish(SurrogatePlan plan)
    {
        plan = plan with
        {
            Tilt = plan.Tilt with { Power = TailTilt.ForSampling },
            WideShare = plan.WideShare > ProposalBuilder.SearchWideShare ? plan.WideShare : WideShare,
        };
        var difficulty = SurrogateFit.DifficultyAfter(points.Count);
        for (var i = 0; i < MaxPatchings && difficulty > 1 && ExcessOf(plan) > MinExcessToPatch; i++)
            plan = plan with { Start = new ProposalBuilder(context).Patched(plan.Start, points, weights) };

        var forLongPath = MaxRefinement * plan.MultiplicationsPerCandidate;
        var affordable = Math.Max(CheapMultiplications * difficulty * difficulty, forLongPath);
        while (true)
        {
            plan = plan.Leaps == 0 ? plan with { Runs = 2 * plan.Runs } : plan with { Rungs = Finer(plan.Rungs) };
            if (plan.MultiplicationsPerCandidate > Math.Min(affordable, Arithmetic.PerCandidate))
                return Arithmetic.Affordable(plan);
            var allowed = plan.Leaps == 0 ? MinResamplingExcess : MinAnnealingExcess + ExcessPerLeap * plan.Leaps;
            if (!(ExcessOf(plan) > allowed))
                return plan;
        }
    }

    /// <summary>The variance that the annealing adds to the weights, judged from some draws of the posterior.</summary>
    public static double ExcessOf(SurrogatePlan plan, Rows draws, WarmUpContext context, Cores cores) =>
        ExcessVariance(RoundDraws.AsIfFrom(plan, draws, context, cores).LogRatios());

    double ExcessOf(SurrogatePlan plan) => ExcessOf(plan, draws, context, cores);

    // The variance of the ratios going forwards is mean(r) mean(1 / r) - 1 going backwards, whatever the error in the constant.
    static double ExcessVariance(double[] backwardLogRatios)
    {
        var own = Array.FindAll(backwardLogRatios, double.IsFinite);
        var median = Ranks.Largest(own, own.Length / 2 + 1);
        var logs = Array.ConvertAll(own, log => Math.Clamp(log - median, -MaxLogRatio, MaxLogRatio));
        var weights = new Weights(logs.Length);
        var inverses = Array.ConvertAll(logs, log => -log);
        return own.Length == 0 ? 0 : Scalar.Exp(weights.Set(logs).LogMean + weights.Set(inverses).LogMean) - 1;
    }

    // The long rises are cut most. They come near the end, where the bulk needs no rungs but the tails do.
    static AnnealingRung[] Finer(AnnealingRung[] rungs)
    {
        var finer = new List<AnnealingRung>();
        var from = 0.0;
        foreach (var rung in rungs)
        {
            var rise = rung.Share - from;
            var pieces = (int)Math.Ceiling(rise * rungs.Length * RefiningFactor);
            var moving = rung.Leaps > 0 ? rung : finer[^1];
            for (var piece = 1; piece < pieces; piece++)
                finer.Add(moving with { Share = from + rise * piece / pieces });
            finer.Add(rung);
            from = rung.Share;
        }
        return [.. finer];
    }
}
