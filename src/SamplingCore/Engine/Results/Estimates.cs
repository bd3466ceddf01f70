using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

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
    // An sd that is uncertain by more than this share rests on a handful of draws.
    const double MaxErrorOfKnownSd = 0.05;

    // An sd of this many central intervals rests on one, whatever its error seems to be.
    const double MaxIntervalsInKnownSd = 100;

    /// <summary>The standard error of the standard deviation.</summary>
    public double SdError { get; init; } = double.NaN;

    /// <inheritdoc cref="Averages.RelativeErrorOfSd"/>
    public double RelativeSdError { get; init; } = double.NaN;

    /// <summary>The ESS of the mean. A periodic quantity's is that of its unit vector.</summary>
    public double Ess { get; init; } = EssOf(Sd, Mcse);

    /// <summary>The <see cref="Ess"/>, unless the sd in it is unknown: a few far draws can give that ratio any size.</summary>
    public double ReportedEss => HasUnknownSd && BulkEss < Ess ? BulkEss : Ess;

    /// <summary>For an integer parameter: each value that was drawn. Otherwise none.</summary>
    public ValueProbability[] Probabilities { get; init; } = [];

    double CentralWidth => Quantiles[^1] - Quantiles[0];

    // A Gaussian's sd is under a third of that width.
    bool HasHeavyTails => Sd > CentralWidth && CentralWidth > 0;

    bool HasUnknownSd => HasHeavyTails && (RelativeSdError > MaxErrorOfKnownSd || Sd > MaxIntervalsInKnownSd * CentralWidth);

    public static double EssOf(double sd, double error) => error > 0 ? sd * sd / (error * error) : double.NaN;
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

    // At a circular sd of this share of the period, the mean unit vector has a length of only 0.06.
    const double MaxSdWithDirection = 0.375;

    public static readonly double[] Levels = [0.05, 0.5, 0.95];

    /// <summary>Null for a run without a ladder.</summary>
    public LadderEstimates? Ladder { get; init; }

    public static Estimates Of(Checkpoint run)
    {
        if (run.Plan is not { } plan || run.Sampled is not { } sampled || (run.Iterations == 0 && sampled.Head is null))
            return new([], double.NaN, double.NaN, double.NaN, double.NaN, [.. ConvergenceChecks.OfModel(run)], []);

        var averages = new Averages(plan, sampled.Batches, sampled.Head);
        var quantities = new QuantityEstimate[plan.Names.Length];
        for (var q = 0; q < quantities.Length; q++)
            quantities[q] = OfQuantity(plan, averages, sampled.Sketch, q);

        var ladder = LadderEstimates.Of(plan, sampled.States);
        var (evidence, evidenceError) = ladder?.LogEvidence ?? averages.LogEvidence();
        evidenceError = plan.EvidenceDoubt is > 0 and var doubt ? double.Hypot(evidenceError, doubt) : evidenceError;
        var tail = new WeightTail(plan, sampled.LargestWeights, averages);
        var tests = Math.Ceiling((double)run.Iterations / (plan.Picks ?? 1)) * plan.Chains;
        var moveRate = sampled.Moves / tests;
        string[] warnings =
        [
            .. ConvergenceChecks.OfModel(run),
            .. Resolution.Warnings(plan, sampled.Sketch, quantities, evidence),
            .. ConvergenceChecks.OfChains(run, quantities),
            .. ConvergenceChecks.OfWeights(plan, tail),
            .. ladder?.Warnings ?? [],
        ];
        string[] notes = [.. ConvergenceChecks.Notes(run, evidence), .. NotesOnCircles(plan, quantities)];
        return new(quantities, evidence, evidenceError, tail.Shape, moveRate, warnings, notes) { Ladder = ladder };
    }

    static QuantityEstimate OfQuantity(Plan plan, Averages averages, Draws sketch, int quantity)
    {
        var (mean, sd, error) = averages.Of(quantity);
        var values = sketch.OnLine(plan, quantity);
        var draws = new DrawDiagnostics(values, plan.Chains, plan.GroupSize > 1);
        var rhat = draws.Rhat;

        // Chains that disagree can still have a steady average, so the batches alone would flatter them.
        var chainsDisagree = rhat > RhatLimit.Of(plan, sketch) && sketch.Count >= MinDrawsForDisagreement;
        var circle = plan.CircleOf(quantity);
        var (_, checkedSd, checkedError) = circle is null ? (mean, sd, error) : averages.ForChecks(quantity);
        if (chainsDisagree && !plan.IsImportanceWeighted)
        {
            var disagreement = ConvergenceChecks.ErrorFromDisagreement(values, plan.Chains);
            error = Math.Max(error, disagreement);
            checkedError = Math.Max(checkedError, disagreement * (Math.Tau / circle?.Period ?? 1));
        }

        var isInteger = plan.KindOf(quantity) == ParameterKind.Integer;
        double PossibleValue(double x) => isInteger ? Math.Floor(x + 0.5) : circle?.Wrap(x) ?? x;
        var quantiles = Array.ConvertAll(Levels, level => PossibleValue(draws.Quantile(level)));
        var quantileErrors = Array.ConvertAll(Levels, draws.QuantileError);
        return new(plan.Names[quantity], mean, sd, error, quantiles, quantileErrors, draws.BulkEss, draws.TailEss, rhat)
        {
            SdError = averages.ErrorOfSd(quantity),
            RelativeSdError = averages.RelativeErrorOfSd(quantity),
            Ess = QuantityEstimate.EssOf(checkedSd, checkedError),
            Probabilities = isInteger ? IntegerDraws.Probabilities(plan, values) : [],
        };
    }

    static IEnumerable<string> NotesOnCircles(Plan plan, QuantityEstimate[] quantities)
    {
        foreach (var (quantity, estimate) in quantities.Index())
        {
            if (plan.CircleOf(quantity) is not { } circle)
                continue;
            if (estimate.Sd > MaxSdWithDirection * circle.Period)
                yield return $"{estimate.Name} has no one direction on its circle, so its mean, sd and interval say little.";
            else if (estimate.Quantiles[0] > estimate.Quantiles[^1])
                yield return $"The interval of {estimate.Name} runs up from its 5% point, past its bound, to its 95% point.";
        }
    }
}
