using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The bound on a costly run's own work. It is counted in multiplications and never timed, so that no draw depends on a clock.
/// </summary>
static class Arithmetic
{
    /// <summary>Drawing one candidate may take this many, which is about two milliseconds.</summary>
    public const long PerCandidate = 20_000_000;

    // A step of two tries makes three moves for its two evaluations.
    const double MovesPerEvaluation = 1.5;

    // A search may borrow the share of this many evaluations, since sampling takes at least as many, and mostly cheap ones.
    const int BorrowedEvaluations = 4000;

    /// <summary>The evaluations that a search must make, for its fits and its draws to take no more than that for each.</summary>
    public static int EvaluationsToRepay(long multiplications) => (int)(multiplications / PerCandidate) - BorrowedEvaluations;

    /// <summary>A leap goes forwards and backwards through the fit, and through a few triangular matrices.</summary>
    public static long PerLeap(Surrogate surrogate) =>
        4L * (surrogate.Multiplications + 2 * Triangle.Packed(surrogate.Dimension));

    /// <summary>The most leaps in one of the <see cref="GuidedSteps"/>.</summary>
    public static int LeapsInStep(Surrogate surrogate) =>
        (int)Math.Max(1, PerCandidate / MovesPerEvaluation / PerLeap(surrogate));

    /// <summary>The plan with as many of its runs or rungs as that allows. Fewer cost efficiency, and never exactness.</summary>
    public static SurrogatePlan Affordable(SurrogatePlan plan)
    {
        if (plan.MultiplicationsPerCandidate <= PerCandidate)
            return plan;

        // A move after the last weighting changes no weight.
        var rungs = plan.Rungs;
        for (var count = rungs.Length; count > 1; count--)
        {
            var kept = Enumerable.Range(1, count - 1).Select(place => rungs[place * rungs.Length / count - 1]);
            var coarser = plan with { Rungs = [.. kept, AnnealingRung.Unannealed] };
            if (coarser.MultiplicationsPerCandidate <= PerCandidate)
                return coarser;
        }
        var plain = plan with { Rungs = [AnnealingRung.Unannealed], Runs = Rows.Widest };
        var stripes = (int)Math.Max(1, PerCandidate / plain.MultiplicationsPerCandidate);
        return plain with { Runs = Math.Min(stripes * Rows.Widest, rungs.Length > 1 ? int.MaxValue : plan.Runs) };
    }
}
