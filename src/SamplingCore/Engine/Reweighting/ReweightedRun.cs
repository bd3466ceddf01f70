using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>A reweighting's first checkpoint and its last, which has the sums and draws of any other run.</summary>
static class ReweightedRun
{
    // The resampled draws are cut into the usual four chains, whose R-hat is under 1.01 at an ESS that passes the checks.
    const int Chains = 4;

    /// <summary>The checkpoint from which a <see cref="Run"/> reweights another's points.</summary>
    /// <param name="run">The first run's checkpoint, which must have draws.</param>
    /// <param name="folder">Where that run is.</param>
    /// <param name="model">The name of its model.</param>
    /// <param name="local">The new model.</param>
    /// <param name="remedy">See <see cref="Reweighting.Remedy"/>.</param>
    /// <param name="hasSameLikelihood">Whether the two models' files differ in nothing but their declarations.</param>
    /// <param name="cancellation">Stops the <see cref="SpotCheck"/>.</param>
    /// <exception cref="InputException">The run cannot be reweighted to this model.</exception>
    public static Checkpoint Begin(
        Checkpoint run,
        string folder,
        string model,
        Worker local,
        string remedy,
        Func<bool> hasSameLikelihood,
        CancellationToken cancellation = default)
    {
        var plan = run.Plan!;
        var options = new SamplerOptions
        {
            Seed = plan.Seed,
            ModelCost = plan.IsCostly ? ModelCost.Costly : ModelCost.Cheap,

            // What an earlier release's run carried through sampling is kept, so that new priors alone still cost nothing.
            MaxSampledDerived = Math.Max(DeferredDerived.Threshold, plan.Names.Length - plan.ValueCount),
        };
        var draft = Planner.Draft(options, local);
        var match = new ParameterMatch(plan.Parameters, draft.Parameters);
        var evaluates = !(match.HasSameLayout && plan.Names.SequenceEqual(draft.Names) && hasSameLikelihood());
        if (evaluates && (plan.UsesFilter || draft.UsesFilter))
        {
            throw new InputException("A particle filter only estimates its density, so a state-space model can be reweighted "
                + $"only for a change in its declared priors. {remedy}");
        }

        var estimates = Estimates.Of(run);
        var kept = KeptPoints.Of(run, estimates, local.Target, draft.Names.Length, derives: !evaluates);
        List<string> warnings = match.Widening is { } where ? [WideningWarning(where, remedy)] : [];
        try
        {
            var canBeTried = !evaluates && kept.LogDensities is not null;
            evaluates |= canBeTried && !SpotCheck.Passes(kept, LogPriors(kept, plan), local.Target, cancellation);
        }
        catch (RunException failure)
        {
            warnings.Add(UntriedWarning(failure));
        }
        kept = evaluates
            ? kept with { Quantities = match.Carry(kept.Quantities) }
            : kept with { LogDensities = LogPriors(kept, plan) };
        var first = new FirstRun(folder, model, plan.Sampler, plan.Recycling, estimates.LogEvidence, estimates.LogEvidenceError);
        var inherited = estimates.Warnings.Select(warning => $"The first run has a warning, which holds here too: {warning}");
        var names = Array.ConvertAll(local.Target.Shape.Parameters, parameter => parameter.Name);
        return new(options, names, Effort: default, WarmupEvaluations: 0, Journal: null, Plan: null, Sampled: null, Ending.None)
        {
            Reweighting = new(first, kept, evaluates, remedy) { Warnings = [.. warnings, .. inherited] },
        };
    }

    /// <summary>Completes a checkpoint whose points have their new weights.</summary>
    public static Checkpoint Finish(Checkpoint run, Plan draft)
    {
        var (kept, logWeights) = (run.Reweighting!.Kept, run.Reweighting.LogWeights!);
        var weights = new Weights(kept.Count).Set(logWeights);
        var heaviest = kept.Quantities.Column(Array.IndexOf(logWeights, weights.LogLargest));
        var plan = draft with
        {
            Sampler = Samplers.Get<ImportanceSampling>().Name,
            Estimator = Estimator.Importance,
            Chains = Chains,
            Tries = 1,
            Warmup = 0,
            Orbit = null,
            Ladder = null,
            Unconstrained = false,
            Shift = Array.ConvertAll(heaviest, value => double.IsFinite(value) ? value : 0),
        };
        var draws = Resample(kept, weights, new Schedule(plan).SketchDraws);
        var sums = Sums(plan, kept, logWeights);
        var sampled = new Sampled(draws.Count, States: [], Moves: 0, sums, Head: null, draws, LargestWeights: [], NextCheck: 0);
        return run with { Plan = plan, Sampled = sampled, Ending = Ending.Iterations };
    }

    static string WideningWarning(string where, string remedy) =>
        $"The new bounds pass the old ones: {where}. The first run has no points beyond its own, so these figures, the evidence "
        + $"and the Bayes factor leave out whatever mass lies there. {remedy}";

    static string UntriedWarning(RunException failure) =>
        "The model's files differ only in its declared priors, but it could not be tried here, so nothing shows that what it "
        + $"reads is unchanged. If that has changed, these figures are wrong. {failure.Message.Split('\n')[0]}";

    static double[] LogPriors(KeptPoints kept, Plan plan)
    {
        var logPriors = new Rows(1, kept.Count);
        new DeclaredPriors(plan.Parameters).AddLogDensities(kept.Quantities, logPriors.Lanes(0));
        return logPriors[0].ToArray();
    }

    // The points keep their order, so a point's copies are neighbours, and other tools see them as autocorrelation.
    static Draws Resample(KeptPoints kept, Weights weights, int maxLength)
    {
        var length = weights.Sum > 0 ? Math.Clamp(kept.Count / Chains, 1, maxLength) : 0;
        var picks = new int[length * Chains];
        if (length > 0)
            weights.PickEvenly(uniform: 0.5, picks);
        var width = kept.Quantities.Height;
        var values = new double[picks.Length * width];
        for (var i = 0; i < picks.Length; i++)
            kept.Quantities.Column(picks[i]).CopyTo(values, (i % length * Chains + i / length) * width);
        return new(First: 0, Stride: 1, Chains, width, values);
    }

    static double[] Sums(Plan plan, KeptPoints kept, double[] logWeights)
    {
        var batches = kept.Batches();
        var width = Cell.Width(plan.Names.Length);
        var cells = new double[batches.Length * width];
        var sums = new CellSums(plan, 1, importance: true);
        foreach (var (b, batch) in batches.Index())
        {
            var weights = new Weights(batch.Length).Set(Array.ConvertAll(batch, point => logWeights[point]));
            sums.AddCandidates(Reweighter.Gather(kept.Quantities, batch), 0, weights, sums.AddEvidence(weights));
            sums.MoveTo(cells.AsSpan(b * width, width));
        }
        return cells;
    }
}
