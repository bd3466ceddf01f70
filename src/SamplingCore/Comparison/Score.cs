namespace ActorMcmc.SamplingCore;

/// <summary>How one setting did over its replicates. A figure that cannot be computed is NaN.</summary>
sealed record Score(Setting Setting, int Done, int Failed, string? FirstFailure)
{
    // Two replicates lie equally far from their own mean, and a few more are hardly a better guide to the error.
    const int MinForErrors = 5;

    /// <summary>The mean squared error, averaged over the scored quantities; without a truth, their variance across replicates.</summary>
    public double Mse { get; private init; } = double.NaN;

    public double MseError { get; private init; } = double.NaN;

    /// <summary>The independent draws that would give the same squared error of the means, each relative to its posterior variance.</summary>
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
        var score = new Score(setting, runs.Count, replicates.Count - runs.Count, replicates.FirstOrDefault(run => run.Failure is not null)?.Failure);
        if (runs.Count == 0)
            return score;

        var quantities = (spec.Truths ?? [.. spec.Names.Select(name => new Truth(name, double.NaN, double.NaN))]).Select(truth =>
        {
            var q = Array.IndexOf(spec.Names, truth.Name);
            var variance = double.IsNaN(truth.Sd) ? runs.Average(run => run.Variances[q]) : truth.Sd * truth.Sd;
            return (Index: q, Mean: spec.Truths is null ? runs.Average(run => run.Means[q]) : truth.Mean, Variance: variance);
        }).ToList();

        // Errors about the replicates' own mean are too small by one degree of freedom.
        var inflation = spec.Truths is not null ? 1 : runs.Count > 1 ? runs.Count / (runs.Count - 1.0) : double.NaN;
        var (mse, mseError) = MeanOf(runs.Select(run => inflation * quantities.Average(q => spec.ScoresVariances
            ? (Math.Pow(run.Means[q.Index] - q.Mean, 2) + Math.Pow(run.Variances[q.Index] - q.Variance, 2)) / 2
            : Math.Pow(run.Means[q.Index] - q.Mean, 2))));
        var varying = quantities.FindAll(q => q.Variance > 0);
        var (moveRate, moveRateError) = MeanOf(runs.Select(run => run.MoveRate));
        var relative = MeanOf(runs.Select(run => MeanOf(varying.Select(q => inflation * Math.Pow(run.Means[q.Index] - q.Mean, 2) / q.Variance)).Mean));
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
            Coverage = MeanOf(runs.SelectMany(run => varying.Select(q => double.IsNaN(run.Errors[q.Index] * inflation) ? double.NaN
                : Math.Sqrt(inflation) * Math.Abs(run.Means[q.Index] - q.Mean) <= 1.959964 * run.Errors[q.Index] ? 1 : 0))).Mean,
        };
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
        return (mean, known.Count < 2 ? double.NaN : Math.Sqrt(known.Sum(x => (x - mean) * (x - mean)) / (known.Count - 1) / known.Count));
    }
}
