namespace ActorMcmc.SamplingCore;

/// <summary>The default: I-MTM with the recycled estimator, and local ensemble moves where the proposal fits poorly.</summary>
sealed class Auto : Imtm
{
    // Fewer tries waste less of a costly model's time on the way to enough stored draws.
    const int FrugalChains = 8, FrugalTries = 8;

    // Under this many effective draws for an evaluation, a walk does about as well as the independent proposal.
    const double PoorEfficiency = 0.1;

    // At this efficiency or less, there is a local move for every try of the independent step.
    const double EfficiencyOfOneMovePerTry = 0.025;

    // A poor proposal gives poor starts, which the local moves need time to mend.
    const long WarmupWithLocalMoves = 200, FrugalWarmupWithLocalMoves = 32;

    public override string Name => "auto";

    public override string[] Variants => ["frozen"];

    public override Sampler OnPaths => Samplers.Get<Pmh>();

    public override string? ResamplingCounterpart => null;

    public override bool TakesCorrelatedSets => true;

    public override bool DealsOutOneNet => true;

    public override string AdviceOnSeparateModes => ", or stuck in a funnel.";

    public override (int Chains, int Tries) DefaultSize(SamplerOptions options, bool usesFilter)
    {
        var isFrugal = usesFilter || (options.WarmupEvaluations is not null && !LearnsForCostlyModel(options));
        return isFrugal ? (FrugalChains, FrugalTries) : base.DefaultSize(options, usesFilter);
    }

    public override async ValueTask<Plan> Tune(Plan plan, SamplerOptions options, LearnedProposal learned, WarmUpContext context)
    {
        if (learned.Surrogate is not null)
        {
            // With small sets the recycled estimator counts an accepted candidate twice, which costs a third of the evaluations.
            var isChoiceFree = options.Estimator is null && plan.Estimator == Estimator.Recycled;
            return plan with { Surrogate = learned.Surrogate, Estimator = isChoiceFree ? Estimator.Importance : plan.Estimator };
        }

        var chainsAreFree = plan.GroupSize == 1 && !plan.IsImportanceWeighted && plan.Rule == Rule.LeaveOneOut;
        if (!(learned.Efficiency < PoorEfficiency && chainsAreFree))
            return SetsPlanner.Widened(plan);

        var walk = new WalkShape(learned.Whole.Factor, new double[plan.Dimension]);
        var tuned = await StepTuner.Tune(LocalMoves.PlanFor(plan with { Walk = walk }), learned, context);
        var steps = (int)Math.Clamp(plan.Tries * EfficiencyOfOneMovePerTry / learned.Efficiency, 1, plan.Tries);
        var warmup = options.WarmupEvaluations is null && !plan.IsCostly ? WarmupWithLocalMoves : FrugalWarmupWithLocalMoves;
        return Planner.Sliced(plan with { Walk = tuned, LocalSteps = steps, Warmup = options.Warmup ?? warmup });
    }
}
