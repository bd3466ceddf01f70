using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The checks on a run, and their words.</summary>
static class ConvergenceChecks
{
    /// <summary>Under this many effective draws, the error bars are themselves in doubt.</summary>
    const double MinEss = 400;

    // Each half of a chain needs a few draws for a variance.
    const int MinDrawsForRhat = 8;

    // With fewer, one chain's low E-BFMI is mostly chance.
    const int MinDrawsForEnergy = 100;

    // A Gaussian's standard deviation has a relative error of 0.71 / sqrt(ESS). About twice that is allowed, and always 2%.
    const double SdErrorTimesRootEss = 1.5, AlwaysAllowedSdError = 0.02;

    // A costly run would pay dearly for the last half of a percent, and 10% is still over three such errors.
    const double AllowedSdErrorIfCostly = 0.028;

    // An orbit tends to end on the far side of the mean, which serves the mean several times better than it does the squares.
    const double OrbitsGainForMeans = 4;

    // The sums of a constant leave it a standard deviation of a few roundings, which is below this share of its mean.
    const double MaxRelativeSdOfConstant = 1e-12;

    // A posterior of one width needs a shorter step for about one orbit in a hundred.
    const double MaxRetryShareWithoutFunnel = 0.03;

    // The widest component of a learned mixture puts about this share of the candidates beyond 5 standard deviations.
    const double MaxShareOfFarNaNs = 1e-3;

    const int NamesInNote = 4;

    const string NoMoveWarning =
        "No chain ever moved, so these figures describe the start and not the posterior. Try the default sampler and proposal.";

    /// <summary>The ESS by which a standard deviation is judged, given that of the mean.</summary>
    /// <remarks>
    /// Past the usual goal, orbits are held to no more than that. The limit would otherwise recede as fast as they neared it.
    /// </remarks>
    public static double EssForSd(Plan plan, double ess) =>
        plan.Orbit is null ? ess
        : plan.Edition == 0 ? ess / OrbitsGainForMeans
        : Math.Min(ess / OrbitsGainForMeans, Planner.DefaultEss);

    /// <summary>The relative error that a standard deviation may have at an ESS.</summary>
    public static double MaxSdError(Plan plan, double ess) =>
        Math.Max(plan.IsCostly ? AllowedSdErrorIfCostly : AlwaysAllowedSdError, SdErrorTimesRootEss / Math.Sqrt(ess));

    /// <summary>Whether orbits often need a shorter step, which shows that the posterior has a narrow neck.</summary>
    public static bool HasFunnel(Plan plan) => plan.Orbit is { RetryShare: > MaxRetryShareWithoutFunnel };

    /// <summary>Whether the run is of edition 0 and has a funnel, of whose tails it then asks more than of others.</summary>
    public static bool AsksMoreOfFunnel(Plan plan) => plan.Edition == 0 && HasFunnel(plan);

    /// <summary>How many quantities the checks cover: all, but for the path of a state-space model that has parameters.</summary>
    public static int Checked(Plan plan) => plan.UsesFilter && !plan.SamplesPathOnly ? plan.ValueCount : plan.Names.Length;

    /// <summary>
    /// A derived quantity may be a constant, and so may a hidden state on which independent chains all agree. An integer may be
    /// nearly certain. Anything else that never varies is stuck.
    /// </summary>
    public static bool IsExempt(Plan plan, Draws sketch, int quantity, double mean, double sd)
    {
        if (IntegerDraws.IsNearlyCertain(plan, sketch, quantity, sd))
            return true;

        // A quantity with no standard deviation would never pass. It gets a warning of its own instead.
        var isConstantOrUndefined = sd <= MaxRelativeSdOfConstant * Math.Abs(mean) || double.IsNaN(sd);
        if (quantity < plan.ValueCount || !isConstantOrUndefined)
            return false;
        return !plan.UsesFilter || (plan.Chains > plan.GroupSize && AreAllEqual(sketch.Of(quantity)));
    }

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
        if (run.Orbits?.GradientFault is { } fault)
            yield return fault;
        if (run.Effort is { NaNs: > 0, NaNPoint: { } point } && !AreNaNsFar(run))
            yield return NaNWarning(run, point);
        if (run is { Effort.BadGradients: { } bad, Iterations: > 0, Divergences: not 0 })
            yield return GradientWarning(bad);
    }

    public static IEnumerable<string> OfChains(Checkpoint run, QuantityEstimate[] all)
    {
        if (all.FirstOrDefault(q => !double.IsFinite(q.Mean) || !double.IsFinite(q.Sd)) is { } undefined)
        {
            yield return $"{undefined.Name} has no finite mean or variance over the draws. "
                + "Check that it is defined wherever the density is positive, and that the posterior is proper.";
        }
        if (run.Ending == Ending.Budget)
        {
            yield return Invariant($"The run has not converged: its budget ended after {run.Effort.Evaluations:N0} evaluations, ")
                + "before the checks passed. Do not rely on these figures. "
                + (run.Plan?.Ladder is null
                    ? "Resume it with a larger --max-evaluations, "
                        + "or rewrite the model so that the posterior is nearer a Gaussian."
                    : "Check that the posterior is proper, rewrite the model so that it is nearer a Gaussian, "
                        + "or resume it with a larger --max-evaluations.");
        }

        if (run.Divergences > 0)
            yield return DivergenceWarning(run);

        var plan = run.Plan!;
        var quantities = all.Take(Checked(plan)).Where((q, i) => !IsExempt(plan, run.Sampled!.Sketch, i, q.Mean, q.Sd)).ToList();
        if (quantities.Count == 0 && !plan.UsesFilter && run is { Sampled.Moves: 0, Iterations: > 0 })
            yield return NoMoveWarning;
        if (quantities.Count == 0)
            yield break;
        if (RhatWarning(plan, quantities, RhatLimit.Of(plan, run.Sampled!.Sketch)) is { } disagreement)
            yield return disagreement;
        if (EnergyWarning(plan, run.Sampled.Sketch) is { } slowEnergy)
            yield return slowEnergy;
        var imprecision = EssWarning(run, quantities) ?? SdWarning(plan, quantities) ?? UncheckedWarning(run, quantities);
        if (imprecision is not null)
            yield return imprecision;
    }

    public static IEnumerable<string> OfWeights(Plan plan, WeightTail tail)
    {
        if (!tail.IsHeavy && !tail.HasOutlierWithoutShape)
            yield break;
        var advice = plan switch
        {
            { SamplesPathOnly: true } => "Use more particles.",
            { Unconstrained: true } => "Check that the posterior is proper, rewrite the model so that it is nearer a Gaussian, "
                + "or give the warm-up more evaluations.",
            _ => "Use a wider proposal, or auto.",
        };
        var sign = tail.IsHeavy
            ? Invariant($"Pareto k is {tail.Shape:F2}, and should be under {tail.MaxShape}")
            : "a few weights far outweigh the rest";
        yield return $"The proposal's tails are too light for this posterior ({sign}). "
            + "Part of the posterior may be missed, and the error bars and the evidence may be wrong. " + advice;
    }

    public static IEnumerable<string> Notes(Checkpoint run, double logEvidence)
    {
        var plan = run.Plan!;
        if (run.Effort is { NaNs: > 0, NaNPoint: { } point } && AreNaNsFar(run))
            yield return $"{NaNCount(run, point)} They lie far from the posterior, so they do not affect the answer.";
        if (double.IsFinite(logEvidence) && plan.EvidenceDoubt is not null && EvidenceNote(plan) is { } meaning)
            yield return meaning;
        if (plan.Relearnings > 0)
        {
            var times = plan.Relearnings == 1 ? "once" : Invariant($"{plan.Relearnings} times");
            yield return $"Sampling found mass that the warm-up had missed, so the run learned again and started afresh {times}. "
                + "The earlier draws are discarded, and their evaluations count as warm-up.";
        }
        if (plan.Orbit is not null)
            yield return "There is no log evidence, since orbits give none. The ladder does: see --sampler pt.";
        if (plan.GroupSize > 1)
        {
            yield return "These chains share candidates, so they are not independent. The errors and ESS here allow for that; "
                + "the multi-chain ESS and R-hat that other tools compute from the draws do not, "
                + "and can overstate the precision many times over.";
        }
    }

    static bool AreAllEqual(double[] draws) => draws is [var first, ..] && !draws.AsSpan().ContainsAnyExcept(first);

    // Nothing in a model's density says whether it holds a prior, so this goes by the declared ones.
    static string? EvidenceNote(Plan plan)
    {
        var names = plan.Parameters.Where(each => each.Prior is null).Select(each => Parameter.WithoutIndices(each.Name))
            .Distinct();
        return names.Take(NamesInNote + 1).ToArray() is [_, ..] open
            ? "The log evidence is the log of the density's integral. It compares models only if the density includes a proper "
                + $"prior, with its constant, for {string.Join(", ", open.Take(NamesInNote))}"
                + (open.Length > NamesInNote ? " and others. " : ". ")
                + "Bounds alone count as a prior of height 1, whatever their width."
            : null;
    }

    // Sampling keeps to the posterior, but for a thin share of its candidates. A surrogate learns to avoid even that.
    static bool AreNaNsFar(Checkpoint run)
    {
        if (run.Iterations == 0)
            return false;
        var share = (double)(run.Effort.NaNs - run.Plan!.WarmupNaNs) / (run.Effort.Evaluations - run.WarmupEvaluations);
        return share <= (run.Plan is { Unconstrained: true, IsCostly: false } ? MaxShareOfFarNaNs : 0);
    }

    static string NaNCount(Checkpoint run, double[] point) =>
        Invariant($"The model gave NaN at {run.Effort.NaNs:N0} of {run.Effort.Evaluations:N0} points, which were rejected. ")
        + $"One is {ModelShape.Describe(run.ModelParameters, point)}.";

    static string NaNWarning(Checkpoint run, double[] point) =>
        $"{NaNCount(run, point)} If such points are possible, the answer is wrong; if not, return -infinity there.";

    // An orbit that only passed such a point on too long a step was followed again, and did not diverge.
    static string GradientWarning(Faults bad) =>
        Invariant($"The gradient is not finite at {bad.Count:N0} points that the chains tried. {bad.First} ")
        + "No orbit can pass such a point, and no Langevin step has a drift there. Mend the formula, or use --sampler imtm.";

    static string DivergenceWarning(Checkpoint run) =>
        Invariant($"{run.Divergences:N0} of {run.Iterations * run.Plan!.Chains:N0} orbits diverged, even at the shortest step. ")
        + "Chains seldom enter the places where that happens, so the answer may be wrong; the report shows where they are. "
        + "Declare any wall of the density as a bound, and write a hierarchy in its non-centred form.";

    static string? RhatWarning(Plan plan, List<QuantityEstimate> quantities, double limit)
    {
        if (quantities.Where(q => q.Rhat > limit).MaxBy(q => q.Rhat) is not { } worst)
            return null;
        return "The chains have not converged to one answer: "
            + Invariant($"R-hat is {worst.Rhat:F3} for {worst.Name}, and should be under {limit}. ")
            + "Run for longer; if it stays high, the chains may be in separate modes"
            + (plan.SamplesPathOnly ? plan.Definition : plan.Algorithm).AdviceOnSeparateModes;
    }

    static string? EnergyWarning(Plan plan, Draws sketch) =>
        sketch.Count >= MinDrawsForEnergy && EnergyMixing.Lowest(plan, sketch) is var lowest and < EnergyMixing.Min
            ? Invariant($"The energy changes slowly: a chain's E-BFMI is {lowest:F2}, and should be over {EnergyMixing.Min}. ")
                + "The tails may be poorly explored. Run for longer."
            : null;

    static string? EssWarning(Checkpoint run, List<QuantityEstimate> quantities)
    {
        var worst = quantities.MinBy(q => double.IsNaN(q.Ess) ? 0 : q.Ess)!;
        if (worst.Ess >= Math.Min(MinEss, run.Options.UntilEss ?? MinEss))
            return null;
        if (!double.IsNaN(worst.Ess))
        {
            return Invariant($"{worst.Name} has only {worst.Ess:F0} effective draws, too few to trust it or its error bar. ")
                + "Run for longer.";
        }
        if (run.Sampled!.Moves == 0 && run.Iterations > 0)
            return NoMoveWarning;
        return $"The run is too short to give {worst.Name} an error bar. Run more iterations.";
    }

    // NaN fails every comparison, and so would pass the checks above.
    static string? UncheckedWarning(Checkpoint run, List<QuantityEstimate> quantities)
    {
        if (quantities.Find(q => double.IsFinite(q.Sd) && !double.IsFinite(q.RelativeSdError)) is { } unmeasured)
        {
            return $"The error of the standard deviation of {unmeasured.Name} cannot be computed, so it is unchecked. "
                + "If its values are huge or tiny, report it in other units.";
        }

        // A derived quantity may be a rare event that no stored draw shows.
        var parameters = quantities.IntersectBy(run.Plan!.Parameters.Select(parameter => parameter.Name), q => q.Name);
        if (parameters.FirstOrDefault(q => double.IsNaN(q.Rhat)) is not { } unranked)
            return null;
        return $"R-hat cannot be computed for {unranked.Name}, so nothing shows that the chains agree: "
            + (run.Sampled!.Sketch.Count < MinDrawsForRhat ? "too few draws are stored. " : "its stored draws do not vary. ")
            + "Run for longer, or thin less.";
    }

    static string? SdWarning(Plan plan, List<QuantityEstimate> quantities)
    {
        if (quantities.Find(q => q.RelativeSdError > MaxSdError(plan, EssForSd(plan, q.Ess))) is not { } heavy)
            return null;
        return Invariant($"The standard deviation of {heavy.Name} is uncertain by {100 * heavy.SdError / heavy.Sd:F0}% or more, ")
            + "since rare far draws decide it. Its tails may be so heavy that its mean and error bar mislead: "
            + "go by the quantiles, or run for longer.";
    }
}
