namespace ActorMcmc.SamplingCore;

/// <summary>Decides, at iteration numbers that follow from the draws alone, whether a run has gone far enough.</summary>
sealed class StoppingRule(Plan plan, SamplerOptions options)
{
    public const double DefaultEss = 4000;

    readonly double wanted = options.UntilEss ?? DefaultEss;

    /// <summary>The evaluations after which a run gives up on its checks. A particle filter counts as one.</summary>
    public long Budget => options.MaxEvaluations ?? (long)Math.Min(1e15, Math.Max(plan.Query.Filter is null ? 50_000_000 : 2_000_000, 200 * wanted));

    /// <summary>Enough iterations for R-hat and the batch means to mean something.</summary>
    public long FirstCheck(long evaluations) => Math.Min(Math.Max(128, 32L * plan.Cycle), Math.Max(1, Affordable(evaluations)));

    /// <summary>The ending, or else the iteration at which to look again.</summary>
    public (Ending Ending, long Next) Check(RunTotals totals, long evaluations)
    {
        var growth = GrowthNeeded(totals);
        if (growth <= 1)
            return (Ending.Converged, totals.Iterations);
        if (Affordable(evaluations) < 1)
            return (Ending.Budget, totals.Iterations);
        var next = totals.Schedule.CellEnd((long)(totals.Iterations * Math.Clamp(1.02 * growth, 1.05, 8)));
        return (Ending.None, Math.Min(next, totals.Iterations + Affordable(evaluations)));
    }

    // Where evaluations are dear, or the proposal is the user's own, a doubt does not justify millions more.
    bool LooksAtTheTail => plan is { Unconstrained: true, Query.Filter: null } && options.WarmupEvaluations is null;

    long Affordable(long evaluations) => (Budget - evaluations) / plan.EvaluationsPerIteration;

    // The factor by which the run must grow; at most 1 when every check passes.
    double GrowthNeeded(RunTotals totals)
    {
        var (averages, sketch, growth) = (totals.Averages, totals.Sketch, 0.0);
        var quantities = new List<int>();
        for (var q = 0; q < ConvergenceChecks.Checked(plan); q++)
        {
            var (mean, sd, error) = averages.Of(q);
            if (ConvergenceChecks.IsExempt(plan, sketch, q, mean, sd))
                continue;
            quantities.Add(q);
            growth = Math.Max(growth, sd > 0 && error > 0 ? wanted * error * error / (sd * sd) : 2);
            if (averages.RelativeErrorOfSd(q) / ConvergenceChecks.MaxSdError(Math.Max(wanted, sd * sd / (error * error))) is var excess and > 1)
                growth = Math.Max(growth, excess * excess);
        }
        if (!(growth <= 1))
            return double.IsNaN(growth) ? 2 : growth;

        if (LooksAtTheTail && new WeightTail(totals.LargestWeights, averages).IsInDoubt)
            return 4;
        foreach (var q in quantities)
        {
            var draws = new DrawDiagnostics(sketch.Of(q), plan.Chains, plan.GroupSize > 1);
            var rhat = draws.Rhat;
            if (rhat > ConvergenceChecks.MaxRhat || (double.IsNaN(rhat) && sketch.Count >= 8))
                return 1.5;

            // Quantiles and exports rest on the stored draws, so while those are still few they must be good enough too.
            if (totals.SketchIsWhole && plan.Thin is null or 1 && draws.BulkEss is var bulk && bulk < Math.Min(wanted, DefaultEss))
                return 1.05 * Math.Min(wanted, DefaultEss) / bulk;
        }
        return growth;
    }
}
