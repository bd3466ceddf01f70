namespace ActorMcmc.Benchmarks;

/// <summary>A run beside its reference. An error that cannot be computed is NaN, and so passes no limit.</summary>
/// <param name="Reference">The right answers.</param>
/// <param name="Found">The run's.</param>
/// <param name="Evaluations">With the warm-up's.</param>
/// <param name="WarmupEvaluations">Those made before sampling began.</param>
/// <param name="ProcessorSeconds">The whole process's, so they are the run's only if it ran alone.</param>
sealed record ScoredRun(
    Reference Reference, Estimates Found, double Evaluations, double WarmupEvaluations, double ProcessorSeconds)
{
    /// <summary>The sampler that made the steps.</summary>
    public string Kernel { get; init; } = "";

    public double MillisecondsPerEvaluation => 1000 * ProcessorSeconds / Evaluations;

    public bool Warned => Found.Warnings.Length > 0;

    /// <summary>The smallest ESS of any quantity, which is what the stopping rule waits for.</summary>
    public double Ess => Found.Quantities.Select(quantity => quantity.Ess).DefaultIfEmpty(double.NaN).Aggregate(Math.Min);

    /// <summary>The largest error of a mean or sd, in reference sds.</summary>
    public double ErrorInSds =>
        Worst((found, known) => Math.Max(Math.Abs(found.Mean - known.Mean), Math.Abs(found.Sd - known.Sd)) / known.Sd);

    /// <summary>The largest error of a mean, in the combined standard errors of the run and the reference.</summary>
    public double ErrorInStandardErrors => Worst(StandardErrorsOff);

    /// <summary>The error of the log evidence, in its standard errors.</summary>
    public double EvidenceError => Math.Abs(Found.LogEvidence - (Reference.LogEvidence ?? double.NaN)) / Found.LogEvidenceError;

    /// <summary>
    /// Whether every mean is within a tenth of an sd, every sd within that or three of its errors, and any log evidence within
    /// three of its errors and the reference's tolerance.
    /// </summary>
    public bool IsRight
    {
        get
        {
            const double MaxSds = 0.1, MaxErrors = 3;
            var ofMeans = Worst((found, known) => Math.Abs(found.Mean - known.Mean) / (MaxSds * known.Sd));
            var ofSds = Worst(
                (found, known) => Math.Abs(found.Sd - known.Sd) / Math.Max(MaxSds * known.Sd, MaxErrors * found.SdError));
            var evidenceOff = Math.Abs(Found.LogEvidence - (Reference.LogEvidence ?? double.NaN));
            return ofMeans <= 1 && ofSds <= 1
                && !(evidenceOff > MaxErrors * Found.LogEvidenceError + Reference.LogEvidenceTolerance);
        }
    }

    /// <summary>A run that ended with an error message, which counts as a warning.</summary>
    public static ScoredRun Failed(Reference reference, string message)
    {
        var nothing = new Estimates([], double.NaN, double.NaN, double.NaN, double.NaN, [message], []);
        return new(reference, nothing, double.NaN, double.NaN, double.NaN);
    }

    /// <summary>For each known quantity, the error of its mean in combined standard errors.</summary>
    public IEnumerable<double> ErrorsOfMeans() => Each(StandardErrorsOff);

    static double StandardErrorsOff(QuantityEstimate found, KnownMoments known) =>
        Math.Abs(found.Mean - known.Mean) / double.Hypot(found.Mcse, known.MeanError);

    double Worst(Func<QuantityEstimate, KnownMoments, double> error) => Each(error).Aggregate(Math.Max);

    IEnumerable<double> Each(Func<QuantityEstimate, KnownMoments, double> error) => Reference.Moments.Select(known =>
        Array.Find(Found.Quantities, quantity => quantity.Name == known.Key) is { } found
            ? error(found, known.Value)
            : double.NaN);
}
