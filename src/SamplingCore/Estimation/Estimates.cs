namespace ActorMcmc.SamplingCore;

/// <summary>What a run says of one quantity. A figure that cannot be computed is NaN.</summary>
/// <param name="Name">The quantity.</param>
/// <param name="Mean">The plan's estimator, over every iteration.</param>
/// <param name="Sd">The posterior standard deviation, by the same estimator.</param>
/// <param name="Mcse">The standard error of the mean, allowing for dependence within and between chains.</param>
/// <param name="Quantiles">At <see cref="Estimates.Levels"/>. They, and all that follows, come from the sketch.</param>
/// <param name="QuantileErrors">Their standard errors.</param>
/// <param name="BulkEss">The bulk ESS of the sketch's draws.</param>
/// <param name="TailEss">Their tail ESS.</param>
/// <param name="Rhat">Rank-normalised split R-hat.</param>
sealed record QuantityEstimate(
    string Name,
    double Mean,
    double Sd,
    double Mcse,
    double[] Quantiles,
    double[] QuantileErrors,
    double BulkEss,
    double TailEss,
    double Rhat)
{
    /// <summary>The standard error of the standard deviation.</summary>
    public double SdError { get; init; } = double.NaN;

    public double Ess => Mcse > 0 ? Sd * Sd / (Mcse * Mcse) : double.NaN;
}

/// <summary>What a checkpoint says of the posterior. A figure that cannot be computed is NaN.</summary>
/// <param name="Quantities">In the plan's order; none during warm-up.</param>
/// <param name="LogEvidence">The log of the mean importance weight.</param>
/// <param name="LogEvidenceError">Its standard error.</param>
/// <param name="ParetoShape">The tail shape of the importance weights.</param>
/// <param name="MoveRate">The share of steps after warm-up in which a chain moved.</param>
/// <param name="Warnings">Reasons to doubt the answer, in plain words and with what to try.</param>
/// <param name="Notes">Facts about the output that are no reason for doubt.</param>
sealed record Estimates(
    QuantityEstimate[] Quantities,
    double LogEvidence,
    double LogEvidenceError,
    double ParetoShape,
    double MoveRate,
    string[] Warnings,
    string[] Notes)
{
    // With fewer draws of each chain, a high R-hat is mostly chance.
    const int MinDrawsForDisagreement = 16;

    public static readonly double[] Levels = [0.05, 0.5, 0.95];

    public static Estimates Of(Checkpoint run)
    {
        if (run.Plan is not { } plan || run.Sampled is not { } sampled || (run.Iterations == 0 && sampled.Head is null))
            return new([], double.NaN, double.NaN, double.NaN, double.NaN, [.. ConvergenceChecks.OfModel(run)], []);

        var averages = new Averages(plan, sampled.Batches, sampled.Head);
        var quantities = new QuantityEstimate[plan.Names.Length];
        for (var q = 0; q < quantities.Length; q++)
            quantities[q] = OfQuantity(plan, averages, sampled.Sketch, q);

        var (evidence, evidenceError) = averages.LogEvidence();
        var tail = new WeightTail(sampled.LargestWeights, averages);
        var moveRate = sampled.Moves / ((double)run.Iterations * plan.Chains);
        string[] warnings =
        [
            .. ConvergenceChecks.OfModel(run),
            .. Resolution.Warnings(plan, sampled.Sketch, quantities, evidence),
            .. ConvergenceChecks.OfChains(run, quantities),
            .. ConvergenceChecks.OfWeights(plan, tail),
        ];
        return new(quantities, evidence, evidenceError, tail.Shape, moveRate, warnings, [.. ConvergenceChecks.Notes(plan)]);
    }

    static QuantityEstimate OfQuantity(Plan plan, Averages averages, Draws sketch, int quantity)
    {
        var (mean, sd, error) = averages.Of(quantity);
        var draws = new DrawDiagnostics(sketch.Of(quantity), plan.Chains, plan.GroupSize > 1);
        var rhat = draws.Rhat;

        // Chains that disagree can still have a steady average, so the batches alone would flatter them.
        var chainsDisagree = rhat > ConvergenceChecks.MaxRhat && sketch.Count >= MinDrawsForDisagreement;
        if (chainsDisagree && !plan.IsImportanceWeighted)
            error = Math.Max(error, ConvergenceChecks.ErrorFromDisagreement(sketch.Of(quantity), plan.Chains));
        var quantiles = Array.ConvertAll(Levels, draws.Quantile);
        var quantileErrors = Array.ConvertAll(Levels, draws.QuantileError);
        return new(plan.Names[quantity], mean, sd, error, quantiles, quantileErrors, draws.BulkEss, draws.TailEss, rhat)
        {
            SdError = sd * averages.RelativeErrorOfSd(quantity),
        };
    }
}
