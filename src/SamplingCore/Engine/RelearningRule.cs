using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Learning;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Decides, from the draws alone and at iterations that the plan fixes, whether a run should learn its proposal again.
/// </summary>
/// <remarks>
/// The signs are one weight far above the rest, at any look; and a heavy tail of weights, or a standard deviation that rare draws
/// decide, once the run is long. The budget must have room for two warm-ups. A run that release 0.1.0 stored past its warm-up
/// never starts afresh, since it must go on to the draws that it would have made.
/// </remarks>
sealed class RelearningRule(Plan plan, SamplerOptions options, Schedule schedule)
{
    // The first look falls on the stopping rule's first. Each halts the pipeline, so they are few.
    const long UsualFirstLook = 128, LookGrowth = 4;

    // Some posteriors fit no mixture, and for those every further warm-up is wasted.
    const int MaxRelearnings = 3, MaxWithLocalMoves = 2, MaxWhenFrugal = 1;

    // After this many candidates, a heavy tail of weights or an unsteady standard deviation is no longer chance.
    const double CandidatesForPatience = 1_000_000;

    // Points of each kind that go to the new warm-up. Each costs an ascent there.
    const int PointsOfEachKind = 8;

    // Enough of the discarded draws for a rough mixture. The next fit is doubted if it finds less mass than this start did, by
    // more than a few of this one's errors and the noise of its own.
    const int KeptDraws = 1024;
    const double MaxErrorOfKnownMass = 0.2, MarginOfKnownMass = 4, MinMargin = 0.1;

    long FirstLook => plan.MinIterations ?? UsualFirstLook;

    bool IsFrugal => plan.IsCostly || plan.UsesFilter || options.WarmupEvaluations is not null;

    bool MayRelearn => plan.Relearnings < (IsFrugal ? MaxWhenFrugal : plan.LocalSteps > 0 ? MaxWithLocalMoves : MaxRelearnings);

    /// <summary>Whether a new plan's proposal is of a kind that its weights can show to be wrong.</summary>
    public static bool AppliesTo(Plan plan) =>
        plan is { Unconstrained: true, HasIndependentSets: true, Algorithm.WarmUpIsSample: false };

    /// <summary>The first iteration after this one at which the rule looks.</summary>
    public long NextLook(long iterations)
    {
        if (!MayRelearn)
            return long.MaxValue;
        var look = FirstLook;
        while (schedule.CellEnd(look - 1) <= iterations)
            look *= LookGrowth;
        return schedule.CellEnd(look - 1);
    }

    /// <summary>Whether the totals stand at a look, and show mass that the proposal misses.</summary>
    public bool FindsMissedMass(RunTotals totals)
    {
        if (totals.Iterations == 0 || NextLook(totals.Iterations - 1) != totals.Iterations)
            return false;
        var averages = totals.Averages;
        var tail = new WeightTail(plan, totals.LargestWeights, averages);
        return tail.HasOutlier || (averages.Candidates >= CandidatesForPatience && (tail.IsHeavy || HasUnsteadySd(averages)));
    }

    /// <summary>Whether a run that ended here would warn of a proposal that it has never tried to mend.</summary>
    public bool ForbidsEnding(RunTotals totals, Ending ending)
    {
        var isLongEnough = ending == Ending.Converged || totals.Iterations >= FirstLook;
        if (plan.Relearnings != 0 || !isLongEnough)
            return false;
        var tail = new WeightTail(plan, totals.LargestWeights, totals.Averages);
        return tail.IsHeavy || tail.HasOutlierWithoutShape;
    }

    /// <summary>What the next warm-up must know of this start.</summary>
    public Relearning Findings(RunTotals totals, Effort effort)
    {
        var sketch = totals.Sketch;
        var count = Math.Min(KeptDraws, sketch.Count * sketch.Chains);
        var (logEvidence, error) = totals.Averages.LogEvidence();
        return new(plan.Relearnings!.Value + 1, effort, plan.WarmupNaNs, Points(totals))
        {
            Draws = [.. Enumerable.Range(0, count).Select(Draw)],
            LogEvidence = error < MaxErrorOfKnownMass ? logEvidence - MarginOfKnownMass * error - MinMargin : null,
        };

        double[] Draw(int i) => sketch[i * sketch.Count / count, i % sketch.Chains][..plan.ValueCount].ToArray();
    }

    // Draws that may lie in the missed mass: where chains stuck, where they are now, and the farthest.
    double[][] Points(RunTotals totals)
    {
        var sketch = totals.Sketch;
        var stays = Stays(sketch);
        var moments = Enumerable.Range(0, plan.ValueCount).Select(totals.Averages.Of).ToArray();
        var longest = stays.OrderByDescending(stay => stay.Length).Take(PointsOfEachKind).Select(stay => stay.Values);
        var farthest = stays.Select(stay => stay.Values).OrderByDescending(Distance).Take(PointsOfEachKind);
        var states = totals.States.SelectMany(slice => Enumerable.Range(0, slice.Count).Select(slice.Column));
        var heaviest = states.OrderByDescending(state => state[plan.Layout.LogWeight]).Take(PointsOfEachKind);
        return [.. longest, .. heaviest.Select(state => state[..plan.ValueCount]), .. farthest];

        double Distance(double[] values) => moments.Select((each, d) => Math.Abs(values[d] - each.Mean) / each.Sd).Max();
    }

    bool HasUnsteadySd(Averages averages) => Enumerable.Range(0, plan.ValueCount).Any(q =>
    {
        var (_, sd, error) = averages.Of(q);
        var isContinuous = plan.Parameters[q].Kind is not (ParameterKind.Integer or ParameterKind.Periodic);
        return isContinuous && averages.RelativeErrorOfSd(q) > ConvergenceChecks.MaxSdError(plan, sd * sd / (error * error));
    });

    // Each run of equal draws in a chain.
    List<(double[] Values, int Length)> Stays(Draws sketch)
    {
        var stays = new List<(double[] Values, int Length)>();
        for (var chain = 0; chain < sketch.Chains; chain++)
        {
            for (var draw = 0; draw < sketch.Count; draw++)
            {
                var values = sketch[draw, chain][..plan.ValueCount];
                if (draw > 0 && values.SequenceEqual(stays[^1].Values))
                    stays[^1] = (stays[^1].Values, stays[^1].Length + 1);
                else
                    stays.Add((values.ToArray(), 1));
            }
        }
        return stays;
    }
}
