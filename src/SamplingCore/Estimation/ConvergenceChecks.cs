namespace ActorMcmc.SamplingCore;

/// <summary>The checks on a run, and their words.</summary>
static class ConvergenceChecks
{
    public const double MaxRhat = 1.01;

    /// <summary>Under this many effective draws, the error bars are themselves in doubt.</summary>
    const double MinEss = 400;

    /// <summary>The relative error that a standard deviation may have: about twice a Gaussian's at this ESS, or else 2%.</summary>
    public static double MaxSdError(double ess) => Math.Max(0.02, 1.5 / Math.Sqrt(ess));

    /// <summary>How many quantities the checks cover: all, but for the path of a state-space model that has parameters.</summary>
    public static int Checked(Plan plan) => plan.Query.Filter is not null && plan.Parameters.Length > 0 ? plan.Parameters.Length : plan.Names.Length;

    /// <summary>
    /// A derived quantity may be a constant, and so may a hidden state on which independent chains all agree. Anything else that
    /// never varies is stuck.
    /// </summary>
    public static bool IsExempt(Plan plan, Draws sketch, int quantity, double mean, double sd) =>
        quantity >= plan.Parameters.Length && (sd <= 1e-12 * Math.Abs(mean) || double.IsNaN(sd))
        && (plan.Query.Filter is null || (plan.Chains > plan.GroupSize && sketch.Of(quantity) is [var first, ..] draws && !draws.AsSpan().ContainsAnyExcept(first)));

    /// <summary>The standard error of the grand mean, if the chains' means are as far apart as they seem.</summary>
    public static double ErrorFromDisagreement(double[] draws, int chains)
    {
        var set = new ChainSet(ChainSet.Split(draws, chains), 2 * chains);
        return Math.Sqrt(Math.Max(0, set.Pooled - set.Within) / chains);
    }

    public static IEnumerable<string> OfModel(Checkpoint run)
    {
        foreach (var warning in run.Plan?.Warnings ?? [])
            yield return warning;
        if (run.Effort is { NaNs: > 0, NaNPoint: { } point })
            yield return Invariant($"The model gave NaN at {run.Effort.NaNs:N0} of {run.Effort.Evaluations:N0} points, which were rejected. ")
                + $"One is {ModelShape.Describe(run.ModelParameters, point)}. "
                + (run.Iterations > 0 && run.Effort.NaNs == run.Plan!.WarmupNaNs ? "All came from the warm-up, which searches far out, and none from sampling. " : "")
                + "If such points are possible, the answer is wrong; if not, return -infinity there.";
    }

    public static IEnumerable<string> OfChains(Checkpoint run, QuantityEstimate[] all)
    {
        var plan = run.Plan!;
        var quantities = all.Take(Checked(plan)).Where((q, i) => !IsExempt(plan, run.Sampled!.Sketch, i, q.Mean, q.Sd)).ToList();
        if (all.FirstOrDefault(q => !double.IsFinite(q.Mean) || !double.IsFinite(q.Sd)) is { } undefined)
            yield return $"{undefined.Name} has no finite mean or variance over the draws. Check that it is defined wherever the density is positive, and that the posterior is proper.";
        if (run.Ending == Ending.Budget)
            yield return Invariant($"The run has not converged: its budget ended after {run.Effort.Evaluations:N0} evaluations, before the checks passed. ")
                + "Do not rely on these figures. Resume it with a larger --max-evaluations, or rewrite the model so that the posterior is nearer a Gaussian.";
        if (quantities.Count == 0)
            yield break;

        var worst = quantities.MaxBy(q => double.IsNaN(q.Rhat) ? 0 : q.Rhat)!;
        if (worst.Rhat > MaxRhat)
            yield return Invariant($"The chains have not converged to one answer: R-hat is {worst.Rhat:F3} for {worst.Name}, and should be under {MaxRhat}. ")
                + "Run for longer; if it stays high, the chains may be in separate modes"
                + (plan.Sampler == "auto" ? ", or stuck in a funnel." : ", which the default sampler can cross.");
        var least = quantities.MinBy(q => double.IsNaN(q.Ess) ? 0 : q.Ess)!;
        if (double.IsNaN(least.Ess))
            yield return run.Sampled!.Moves == 0 && run.Iterations > 0
                ? "No chain ever moved, so these figures describe the start and not the posterior. Try the default sampler and proposal."
                : $"The run is too short to give {least.Name} an error bar. Run more iterations.";
        else if (least.Ess < Math.Min(MinEss, run.Options.UntilEss ?? MinEss))
            yield return Invariant($"{least.Name} has only {least.Ess:F0} effective draws, too few to trust it or its error bar. Run for longer.");
        else if (quantities.Find(q => q.SdError > q.Sd * MaxSdError(q.Ess)) is { } heavy)
            yield return Invariant($"The standard deviation of {heavy.Name} is uncertain by {100 * heavy.SdError / heavy.Sd:F0}% or more, since rare far draws decide it. ")
                + "Its tails may be so heavy that its mean and error bar mislead: go by the quantiles, or run for longer.";
    }

    public static IEnumerable<string> OfWeights(Plan plan, WeightTail tail)
    {
        if (tail.IsHeavy)
            yield return Invariant($"The proposal's tails are too light for this posterior (Pareto k is {tail.Shape:F2}, and should be under {tail.MaxShape}). ")
                + "Part of the posterior may be missed, and the error bars and the evidence may be wrong. "
                + (plan.Parameters.Length == 0 ? "Use more particles."
                    : plan.Unconstrained ? "Check that the posterior is proper, rewrite the model so that it is nearer a Gaussian, or give the warm-up more evaluations."
                    : "Use a wider proposal, or auto.");
    }

    public static IEnumerable<string> Notes(Plan plan)
    {
        if (plan.GroupSize > 1)
            yield return "These chains share candidates, so they are not independent. The errors and ESS here allow for that; "
                + "the multi-chain ESS and R-hat that other tools compute from the draws do not, and can overstate the precision many times over.";
    }
}
