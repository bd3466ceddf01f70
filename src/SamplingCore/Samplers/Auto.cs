namespace ActorMcmc.SamplingCore;

/// <summary>
/// The default. Where the learned proposal fits well, each iteration is one Sobol net, dealt out among chains that take I-MTM2's
/// test, with the importance estimator. Otherwise it is I-MTM with the recycled estimator, and where the proposal fits poorly,
/// local ensemble moves.
/// </summary>
sealed class Auto : Imtm
{
    // Fewer tries waste less of a costly model's time on the way to enough stored draws.
    const int FrugalChains = 8, FrugalTries = 8;

    // With the usual 32 tries, a net of 1,024. Each chain stores a draw from its part, so draws come as fast as from random sets.
    const int ChainsForSobol = 32;

    // From the warm-up's draws, a chain needs these iterations only to forget its first Z of 0.
    const long WarmupForSobol = 4;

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
        var (chains, tries) = isFrugal ? (FrugalChains, FrugalTries) : base.DefaultSize(options, usesFilter);
        var isSobol = SetUniforms.Sobol.Equals(options.Sets, StringComparison.OrdinalIgnoreCase);
        return (isSobol && tries == DefaultTries && options.Tries is null ? ChainsForSobol : chains, tries);
    }

    public override long DefaultWarmup(Plan plan) =>
        plan is { Sets: SetUniforms.Sobol, Unconstrained: true } ? WarmupForSobol : base.DefaultWarmup(plan);

    public override async ValueTask<Plan> Tune(Plan plan, SamplerOptions options, LearnedProposal learned, WarmUpContext context)
    {
        if (learned.Surrogate is not null)
        {
            // With small sets the recycled estimator counts an accepted candidate twice, which costs a third of the evaluations.
            var isChoiceFree = options.Estimator is null && plan.Estimator == Estimator.Recycled;
            return plan with { Surrogate = learned.Surrogate, Estimator = isChoiceFree ? Estimator.Importance : plan.Estimator };
        }

        if (GainsFromSobol(plan, options, learned))
            plan = WithSobol(plan, options);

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

    static Plan WithSobol(Plan plan, SamplerOptions options) => Planner.Sliced(SetsPlanner.WithSets(plan, SetUniforms.Sobol) with
    {
        Chains = options is { Chains: null, Tries: null } ? ChainsForSobol : plan.Chains,
        Warmup = options.Warmup ?? WarmupForSobol,
    });
}
