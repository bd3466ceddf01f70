using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>Suits each kind of sampler to the independent proposal that the warm-up has learned.</summary>
static class SamplerTuning
{
    // Below this efficiency rare large weights set the error, and a net does nothing about those.
    const double MinEfficiencyForSobol = 0.4;

    // With fewer tries, I-MTM2's chains move markedly less often than I-MTM's.
    const int MinTriesForSobol = 16;

    // Under this many effective draws for an evaluation, a walk does about as well as the independent proposal.
    const double PoorEfficiency = 0.1;

    // At this efficiency or less, there is a local move for every try of the independent step.
    const double EfficiencyOfOneMovePerTry = 0.025;

    // A poor proposal gives poor starts, which the local moves need time to mend.
    const long WarmupWithLocalMoves = 200, FrugalWarmupWithLocalMoves = 32;

    public static async ValueTask<Plan> Tune(Plan plan, SamplerOptions options, LearnedProposal learned, WarmUpContext context) =>
        plan.Algorithm switch
        {
            Auto => await ForAuto(plan, options, learned, context),
            IndependentSampler => SetsPlanner.Widened(plan with { Surrogate = learned.Surrogate }),
            WalkSampler => plan with { Walk = await StepTuner.Tune(plan, learned, context) },
            _ => plan,
        };

    static async ValueTask<Plan> ForAuto(Plan plan, SamplerOptions options, LearnedProposal learned, WarmUpContext context)
    {
        if (learned.Surrogate is not null)
        {
            // With small sets the recycled estimator counts an accepted candidate twice, which costs a third of the evaluations.
            var isChoiceFree = options.Estimator is null && plan.Estimator == Estimator.Recycled;
            return plan with { Surrogate = learned.Surrogate, Estimator = isChoiceFree ? Estimator.Importance : plan.Estimator };
        }

        if (GainsFromSobol(plan, options, learned))
            plan = WithSobol(plan, options, context.Posterior.Target, learned.Efficiency);

        var chainsAreFree = plan.GroupSize == 1 && !plan.IsImportanceWeighted && plan.Rule == Rule.LeaveOneOut;
        if (!(learned.Efficiency < PoorEfficiency && chainsAreFree))
            return SetsPlanner.Widened(plan);

        var walk = new WalkShape(learned.Whole.Factor, new double[plan.Dimension]);
        var tuned = await StepTuner.Tune(LocalMoves.PlanFor(plan with { Walk = walk }), learned, context);
        var steps = (int)Math.Clamp(plan.Tries * EfficiencyOfOneMovePerTry / learned.Efficiency, 1, plan.Tries);
        var warmup = options.WarmupEvaluations is null && !plan.IsCostly ? WarmupWithLocalMoves : FrugalWarmupWithLocalMoves;
        return Planner.Sliced(plan with { Walk = tuned, LocalSteps = steps, Warmup = options.Warmup ?? warmup });
    }

    // A capped warm-up does not look for far mass, which smaller errors would show up. A filter's noise is not evened out.
    static bool GainsFromSobol(Plan plan, SamplerOptions options, LearnedProposal learned)
    {
        var isChoiceFree = options is { Sets: null, Estimator: null } && plan.Recycling == Strategies.Independent;
        var isTrusted = options.WarmupEvaluations is null && plan.Warnings is null or [];
        var fitsWell = learned.Efficiency >= MinEfficiencyForSobol;
        return isChoiceFree && isTrusted && fitsWell && !plan.UsesFilter && plan.Tries >= MinTriesForSobol;
    }

    static Plan WithSobol(Plan plan, SamplerOptions options, Target target, double efficiency)
    {
        plan = SetsPlanner.WithSets(plan, SetUniforms.Sobol) with { Warmup = Auto.WarmupForSobol };
        if (options is { Chains: null, Tries: null })
            plan = plan with { Chains = Auto.ChainsForSobol };

        // Whoever gives the iterations counts on a net for each, without which a few would give no error bars.
        if (options is { Chains: null, Tries: null, Iterations: null })
            plan = DrawsPerSet.Apply(plan, target, efficiency);
        return Planner.Sliced(plan with { Warmup = Planner.RoundUp(options.Warmup ?? plan.Warmup, plan.Cycle) });
    }
}
