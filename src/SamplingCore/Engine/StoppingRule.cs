using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Decides, at iteration numbers that follow from the draws alone, whether a run has gone far enough.</summary>
sealed class StoppingRule(Plan plan, SamplerOptions options)
{
    // Minutes of work for most densities, or for most filters, and all that a costly model could want; more where the goal
    // itself is large.
    const double DefaultBudget = 50_000_000, DearBudget = 2_000_000, BudgetPerEffectiveDraw = 200;

    // An orbit takes tens or hundreds of gradients, and one that goes down a funnel takes thousands.
    const double OrbitBudgetPerEffectiveDraw = 12_500, DearOrbitBudgetPerEffectiveDraw = 500, BudgetGrowthForFunnel = 20;

    // For each effective draw that is wanted. A ladder usually needs about half of this to reach its ESS.
    const double LadderPatience = 1500;

    // Orbits go on for an sd if that should take no more than this many times as long as the means do, or as many leapfrog steps
    // of one coordinate as take about a second.
    const double OrbitPatience = 6, QuickCoordinateSteps = 30_000_000;

    // Enough iterations, and cycles, for R-hat and the batch means to mean something.
    const long MinIterations = 128, MinCycles = 32;

    // A cheap run looks again a little past its forecast, and seldom, since a look costs more than many iterations.
    static readonly Pace Cheap =
        new(ForecastShare: 1.02, MinGrowth: 1.05, MaxGrowth: 8, ForHighRhat: 1.5, WantedBulkEss: Planner.DefaultEss);

    // A costly run aims only just past a forecast, which is noisy: to overshoot costs evaluations, and each look idles the
    // threads. 1,000 draws fix a 5% quantile to 0.07 sd.
    static readonly Pace Costly =
        new(ForecastShare: 1.01, MinGrowth: 1.03, MaxGrowth: 1.6, ForHighRhat: 1.08, WantedBulkEss: 1000);

    static readonly Pace CostlyInEdition0 = Costly with { ForecastShare = 0.97 };

    // The worst of many quantities' forecasts is mostly too long, and orbits are dear beside a look.
    static readonly Pace OfOrbits = Cheap with { ForecastShare = 0.85, MinGrowth = 1.1, ForHighRhat = 1.4 };

    // A ladder's iterations are dear beside a look, and its early forecasts are rough.
    const double MaxGrowthOfLadder = 1.5;

    // The growth when a check fails without saying by how much.
    const double GrowthWithoutErrorBar = 2, GrowthForDoubtfulTail = 4;

    readonly double wanted = options.UntilEss ?? Planner.DefaultEss;
    readonly Pace pace = plan switch
    {
        { IsCostly: true, Edition: 0 } => CostlyInEdition0,
        { IsCostly: true } => Costly,
        { Ladder: not null } => Cheap with { MaxGrowth = MaxGrowthOfLadder },
        { Orbit: not null, Edition: > 0 } => OfOrbits,
        _ => Cheap,
    };

    sealed record Pace(double ForecastShare, double MinGrowth, double MaxGrowth, double ForHighRhat, double WantedBulkEss);

    /// <summary>The evaluations after which a run gives up on its checks. A particle filter counts as one.</summary>
    public long Budget => options.MaxEvaluations
        ?? (long)Math.Clamp(BudgetForGoal, IsDear ? DearBudget : DefaultBudget, Planner.MaxBudget);

    double BudgetForGoal
    {
        get
        {
            if (plan.Ladder is not null && plan.Query.Gradient)
                return BudgetGrowthForFunnel * UsualOrbitBudget;
            if (plan.Orbit is null)
                return BudgetPerEffectiveDraw * wanted;
            return ConvergenceChecks.HasFunnel(plan) ? BudgetGrowthForFunnel * UsualOrbitBudget : UsualOrbitBudget;
        }
    }

    double UsualOrbitBudget => (IsDear ? DearOrbitBudgetPerEffectiveDraw : OrbitBudgetPerEffectiveDraw) * wanted;

    // Rare far draws may give an sd that no run can fix, and a ladder may never have its restarts. The run waits for those up to
    // this many evaluations, and then the summary warns.
    double Patience(double evaluationsForMeans) => plan switch
    {
        { Ladder: not null } => LadderPatience * wanted,
        { Orbit: not null, Edition: > 0 } => Math.Max(OrbitPatience * evaluationsForMeans, QuickCoordinateSteps / plan.Dimension),
        _ => ConvergenceChecks.HasFunnel(plan) ? UsualOrbitBudget : double.PositiveInfinity,
    };

    bool IsDear => plan.UsesFilter || plan.IsCostly;

    // Where evaluations are dear, or the proposal is the user's own, a doubt does not justify millions more.
    bool LooksAtTheTail => plan.Unconstrained && !IsDear && options.WarmupEvaluations is null;

    public long FirstCheck(long evaluations)
    {
        var usual = plan.Ladder is null ? Math.Max(MinIterations, MinCycles * plan.Cycle) : MinCycles;
        var iterations = plan.MinIterations ?? usual;
        if (plan is { IsCostly: true, Ladder: null })
        {
            var forGoal = Planner.IterationsBeforeCostlyCheck(plan, wanted);
            iterations = Planner.RoundUp(Math.Max(MinCycles, forGoal), plan.Cycle);
        }
        return Math.Min(iterations, Math.Max(1, Affordable(evaluations)));
    }

    /// <summary>The ending, or else the iteration at which to look again.</summary>
    public (Ending Ending, long Next) Check(RunTotals totals, long evaluations, long warmupEvaluations)
    {
        var growth = GrowthNeeded(totals, evaluations);
        if (growth <= 1)
            return (Ending.Converged, totals.Iterations);

        // Orbits that are followed again cost more than the plan says, so what they have cost so far counts too.
        var costSoFar = plan.Orbit is null ? 0 : (evaluations - warmupEvaluations) / totals.Iterations;
        var affordable = Affordable(evaluations, costSoFar);
        if (affordable < 1 || IsHopeless(totals))
            return (Ending.Budget, totals.Iterations);

        var forecast = (long)(totals.Iterations * Math.Clamp(pace.ForecastShare * growth, pace.MinGrowth, pace.MaxGrowth));
        return (Ending.None, Math.Min(totals.Schedule.CellEnd(forecast), totals.Iterations + affordable));
    }

    // A set is weighed whole for the first of its picks.
    long Affordable(long evaluations, long costSoFar = 0)
    {
        var iterations = (Budget - evaluations) / Math.Max(plan.EvaluationsPerIteration, costSoFar);
        return iterations - iterations % (plan.Picks ?? 1);
    }

    // Chains that still lie far apart in modes that orbits cannot cross will never agree, so only the user's budget is spent.
    bool IsHopeless(RunTotals totals) =>
        plan.Orbit is { HasSeparateModes: true } && options.MaxEvaluations is null && ChecksOf(totals).AreChainsFarApart();

    // The factor by which the run must grow; at most 1 when every check passes.
    double GrowthNeeded(RunTotals totals, long evaluations)
    {
        var averages = totals.Averages;
        var sketch = totals.Sketch;
        var quantities = new List<int>();
        double growth = 0, growthForSds = 0;
        for (var q = 0; q < ConvergenceChecks.Checked(plan); q++)
        {
            var (mean, sd, error) = averages.ForChecks(q);
            if (ConvergenceChecks.IsExempt(plan, sketch, q, mean, sd))
                continue;
            quantities.Add(q);
            growth = Math.Max(growth, sd > 0 && error > 0 ? wanted * error * error / (sd * sd) : GrowthWithoutErrorBar);

            var ess = Math.Max(wanted, ConvergenceChecks.EssForSd(plan, sd * sd / (error * error)));
            var excess = averages.RelativeErrorOfSd(q) / ConvergenceChecks.MaxSdError(plan, ess);
            if (excess > 1)
                growthForSds = Math.Max(growthForSds, excess * excess);
        }
        var maxGrowthInHope = Patience(evaluationsForMeans: growth * evaluations) / evaluations;
        growth = Math.Max(growth, GrowthForSds(growthForSds, maxGrowthInHope));
        if (!(growth <= 1))
            return double.IsNaN(growth) ? GrowthWithoutErrorBar : growth;
        if (LooksAtTheTail && new WeightTail(plan, totals.LargestWeights, averages).IsInDoubt)
            return GrowthForDoubtfulTail;
        if (LadderEstimates.Of(plan, totals.States) is { First.Restarts: < LadderEstimates.MinRestarts } && maxGrowthInHope > 1)
            return maxGrowthInHope;
        var ranked = plan.Orbit is null ? quantities : Suspects.Among(plan, sketch, averages, quantities);
        return ChecksOf(totals).GrowthNeeded(ranked, pace.ForHighRhat, margin: pace.MinGrowth) ?? growth;
    }

    // An sd's forecast rests on a few far draws. Orbits are dear, so they go only part of the way before they look again.
    double GrowthForSds(double forecast, double maxGrowth)
    {
        if (plan is not { Orbit: not null, Edition: > 0 })
            return Math.Min(forecast, maxGrowth);
        return forecast > maxGrowth ? 0 : Math.Sqrt(forecast);
    }

    DrawChecks ChecksOf(RunTotals totals) => new(plan, totals, wanted, Math.Min(wanted, pace.WantedBulkEss));
}
