namespace ActorMcmc.SamplingCore;

/// <summary>Decides, at iteration numbers that follow from the draws alone, whether a run has gone far enough.</summary>
sealed class StoppingRule(Plan plan, SamplerOptions options)
{
    /// <summary>At this ESS a mean's error is 1.6% of the standard deviation.</summary>
    public const double DefaultEss = 4000;

    /// <summary>Counts up to this are exact in a double.</summary>
    public const double MaxBudget = 1e15;

    // Minutes of work for most densities, or for most filters; and more where the goal itself is large.
    const double DefaultBudget = 50_000_000, DefaultFilterBudget = 2_000_000, BudgetPerEffectiveDraw = 200;

    // Enough iterations, and cycles, for R-hat and the batch means to mean something.
    const long MinIterations = 128, MinCycles = 32;

    // The next look is a little past the forecast, and neither so near that looks abound nor so far that it overshoots.
    const double ForecastMargin = 1.02, MinGrowth = 1.05, MaxGrowth = 8;

    // The growth when a check fails without saying by how much.
    const double GrowthWithoutErrorBar = 2, GrowthForDoubtfulTail = 4, GrowthForHighRhat = 1.5;

    // With fewer draws of each chain, R-hat is undefined through no fault of the chains.
    const int MinDrawsForRhat = 8;

    readonly double wanted = options.UntilEss ?? DefaultEss;

    /// <summary>The evaluations after which a run gives up on its checks. A particle filter counts as one.</summary>
    public long Budget => options.MaxEvaluations
        ?? (long)Math.Clamp(BudgetPerEffectiveDraw * wanted, plan.UsesFilter ? DefaultFilterBudget : DefaultBudget, MaxBudget);

    // Where evaluations are dear, or the proposal is the user's own, a doubt does not justify millions more.
    bool LooksAtTheTail => plan.Unconstrained && !plan.UsesFilter && options.WarmupEvaluations is null;

    public long FirstCheck(long evaluations) =>
        Math.Min(Math.Max(MinIterations, MinCycles * plan.Cycle), Math.Max(1, Affordable(evaluations)));

    /// <summary>The ending, or else the iteration at which to look again.</summary>
    public (Ending Ending, long Next) Check(RunTotals totals, long evaluations)
    {
        var growth = GrowthNeeded(totals);
        if (growth <= 1)
            return (Ending.Converged, totals.Iterations);
        if (Affordable(evaluations) < 1)
            return (Ending.Budget, totals.Iterations);

        var forecast = (long)(totals.Iterations * Math.Clamp(ForecastMargin * growth, MinGrowth, MaxGrowth));
        return (Ending.None, Math.Min(totals.Schedule.CellEnd(forecast), totals.Iterations + Affordable(evaluations)));
    }

    long Affordable(long evaluations) => (Budget - evaluations) / plan.EvaluationsPerIteration;

    // The factor by which the run must grow; at most 1 when every check passes.
    double GrowthNeeded(RunTotals totals)
    {
        var averages = totals.Averages;
        var sketch = totals.Sketch;
        var quantities = new List<int>();
        var growth = 0.0;
        for (var q = 0; q < ConvergenceChecks.Checked(plan); q++)
        {
            var (mean, sd, error) = averages.ForChecks(q);
            if (ConvergenceChecks.IsExempt(plan, sketch, q, mean, sd))
                continue;
            quantities.Add(q);
            growth = Math.Max(growth, sd > 0 && error > 0 ? wanted * error * error / (sd * sd) : GrowthWithoutErrorBar);

            var ess = Math.Max(wanted, sd * sd / (error * error));
            var excess = averages.RelativeErrorOfSd(q) / ConvergenceChecks.MaxSdError(ess);
            if (excess > 1)
                growth = Math.Max(growth, excess * excess);
        }

        if (!(growth <= 1))
            return double.IsNaN(growth) ? GrowthWithoutErrorBar : growth;
        if (LooksAtTheTail && new WeightTail(totals.LargestWeights, averages).IsInDoubt)
            return GrowthForDoubtfulTail;
        return GrowthForDraws(totals, sketch, quantities) ?? growth;
    }

    // Null if the stored draws pass their checks.
    double? GrowthForDraws(RunTotals totals, Draws sketch, List<int> quantities)
    {
        // Quantiles and exports rest on the stored draws, so while those are still few they must be good enough too.
        var holdsEveryDraw = totals.SketchIsWhole && plan.Thin is null or 1;
        var wantedBulk = Math.Min(wanted, DefaultEss);
        foreach (var q in quantities)
        {
            var draws = new DrawDiagnostics(sketch.OnLine(plan, q), plan.Chains, plan.GroupSize > 1);
            var rhat = draws.Rhat;
            if (rhat > ConvergenceChecks.MaxRhat || (double.IsNaN(rhat) && sketch.Count >= MinDrawsForRhat))
                return GrowthForHighRhat;
            if (holdsEveryDraw && draws.BulkEss is var bulk && bulk < wantedBulk)
                return MinGrowth * wantedBulk / bulk;
        }
        return null;
    }
}
