namespace ActorMcmc.SamplingCore.Engine;

/// <summary>How one setting did over its replicates. A figure that cannot be computed is NaN.</summary>
sealed record Score(Setting Setting, int Done, int Failed, string? FirstFailure)
{
    // Two replicates lie equally far from their own mean, and a few more are hardly a better guide to the error.
    const int MinForErrors = 5;

    // A Gaussian's 95% interval, in standard errors to either side.
    const double HalfWidthOfInterval = 1.959964;

    /// <summary>
    /// The mean squared error, averaged over the scored quantities; without a truth, their variance across replicates.
    /// </summary>
    public double Mse { get; private init; } = double.NaN;

    public double MseError { get; private init; } = double.NaN;

    /// <summary>
    /// The independent draws that would give the same squared error of the means, each relative to its posterior variance.
    /// </summary>
    public double Ess { get; private init; } = double.NaN;

    public double EssError { get; private init; } = double.NaN;

    public double Evaluations { get; private init; } = double.NaN;

    public double EssPerEvaluation => Ess / Evaluations;

    public double EssPerEvaluationError => EssError / Evaluations;

    /// <summary>A replicate's mean time on one thread.</summary>
    public double Seconds { get; private init; } = double.NaN;

    public double MoveRate { get; private init; } = double.NaN;

    public double MoveRateError { get; private init; } = double.NaN;

    public double Autocorrelation { get; private init; } = double.NaN;

    /// <summary>The correlation, across replicates, between the means of two chains of one run.</summary>
    public double ChainCorrelation { get; private init; } = double.NaN;

    /// <summary>The share of the runs' own 95% intervals that hold the truth.</summary>
    public double Coverage { get; private init; } = double.NaN;

    public static Score Of(ComparisonSpec spec, Setting setting, IReadOnlyList<Replicate> replicates)
    {
        var runs = replicates.Where(run => run.Failure is null).ToList();
        var firstFailure = replicates.FirstOrDefault(run => run.Failure is not null)?.Failure;
        var score = new Score(setting, runs.Count, replicates.Count - runs.Count, firstFailure);
        if (runs.Count == 0)
            return score;

        var quantities = ScoredQuantities(spec, runs);

        // Errors about the replicates' own mean are too small by one degree of freedom.
        var inflation = spec.Truths is not null ? 1 : runs.Count > 1 ? runs.Count / (runs.Count - 1.0) : double.NaN;
        var (mse, mseError) = MeanOf(runs.Select(run => inflation * quantities.Average(q => SquaredError(spec, run, q))));
        var varying = quantities.FindAll(q => q.Variance > 0);
        var (moveRate, moveRateError) = MeanOf(runs.Select(run => run.MoveRate));
        var relative = MeanOf(runs.Select(run => RelativeSquaredError(run, varying, inflation)));
        return score with
        {
            Mse = mse,
            MseError = runs.Count < MinForErrors ? double.NaN : mseError,
            Ess = 1 / relative.Mean,
            EssError = runs.Count < MinForErrors ? double.NaN : relative.Error / (relative.Mean * relative.Mean),
            Evaluations = runs.Average(run => (double)run.Evaluations),
            Seconds = runs.Average(run => run.Seconds),
            MoveRate = moveRate,
            MoveRateError = moveRateError,
            Autocorrelation = MeanOf(runs.Select(run => run.Autocorrelation)).Mean,
            ChainCorrelation = MeanOf(varying.Select(q => CorrelationOfChains(runs, q.Index, setting.Options.Chains ?? 1))).Mean,
            Coverage = MeanOf(runs.SelectMany(run => varying.Select(q => Covers(run, q, inflation)))).Mean,
        };
    }

    // Where there is no truth, the replicates' own averages stand in for it.
    static List<ScoredQuantity> ScoredQuantities(ComparisonSpec spec, List<Replicate> runs)
    {
        var truths = spec.Truths ?? [.. spec.Names.Select(name => new Truth(name, double.NaN, double.NaN))];
        return [.. truths.Select(truth =>
        {
            var q = Array.IndexOf(spec.Names, truth.Name);
            var mean = spec.Truths is null ? runs.Average(run => run.Means[q]) : truth.Mean;
            var variance = double.IsNaN(truth.Sd) ? runs.Average(run => run.Variances[q]) : truth.Sd * truth.Sd;
            return new ScoredQuantity(q, mean, variance);
        })];
    }

    static double SquaredError(ComparisonSpec spec, Replicate run, ScoredQuantity q)
    {
        var ofMean = Math.Pow(run.Means[q.Index] - q.Mean, 2);
        return spec.ScoresVariances ? (ofMean + Math.Pow(run.Variances[q.Index] - q.Variance, 2)) / 2 : ofMean;
    }

    static double RelativeSquaredError(Replicate run, List<ScoredQuantity> quantities, double inflation) =>
        MeanOf(quantities.Select(q => inflation * Math.Pow(run.Means[q.Index] - q.Mean, 2) / q.Variance)).Mean;

    // 1 if the run's own interval holds the truth, 0 if not, and NaN if it has none.
    static double Covers(Replicate run, ScoredQuantity q, double inflation)
    {
        var error = run.Errors[q.Index];
        if (double.IsNaN(error * inflation))
            return double.NaN;
        return Math.Sqrt(inflation) * Math.Abs(run.Means[q.Index] - q.Mean) <= HalfWidthOfInterval * error ? 1 : 0;
    }

    // With V the variance of the grand mean and B that between chains, one chain's mean has the variance V + B (C - 1) / C,
    // and B falls short of that by the covariance.
    static double CorrelationOfChains(List<Replicate> runs, int quantity, int chains)
    {
        var between = runs.Average(run => run.BetweenChains[quantity]);
        var ofGrandMean = Math.Pow(MeanOf(runs.Select(run => run.StateMeans[quantity])).Error, 2) * runs.Count;
        return chains < 2 ? double.NaN : 1 - between / (ofGrandMean + between * (chains - 1) / chains);
    }

    static (double Mean, double Error) MeanOf(IEnumerable<double> values)
    {
        var known = values.Where(double.IsFinite).ToList();
        var mean = known.Sum() / known.Count;
        var squares = known.Sum(x => (x - mean) * (x - mean));
        return (mean, known.Count < 2 ? double.NaN : Math.Sqrt(squares / (known.Count - 1) / known.Count));
    }

    readonly record struct ScoredQuantity(int Index, double Mean, double Variance);
}
