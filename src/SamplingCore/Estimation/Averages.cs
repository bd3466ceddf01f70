namespace ActorMcmc.SamplingCore;

/// <summary>Means, standard deviations and the evidence, with standard errors, from a run's batches.</summary>
sealed class Averages
{
    // Fewer terms than this say nothing of their own autocorrelation.
    const int MinTermsForError = 8;

    // Student's 97.5% point on n degrees is about the Gaussian's times 1 + 1.21 / n.
    const double StudentCorrection = 1.21;

    readonly double[] batches, units, shift, total;
    readonly int width, count;
    readonly bool importance;

    public Averages(Plan plan, double[] batches, double[]? head)
    {
        this.batches = [.. head ?? [], .. batches];
        shift = plan.Shift!;
        importance = plan.IsImportanceWeighted;
        width = Cell.Width(shift.Length);
        count = this.batches.Length / width;
        total = new double[width];
        Cell.Clear(total);
        for (var b = 0; b < count; b++)
            Cell.Merge(total, this.batches.AsSpan(b * width, width), importance);
        units = new double[count];
        for (var b = 0; b < count; b++)
            units[b] = Real.ExpOrZero(this.batches[b * width + Cell.LogUnit] - total[Cell.LogUnit])[0];
    }

    public double Candidates => total[Cell.Candidates];

    public double LogWeightSum => total[Cell.LogUnit] + Math.Log(total[Cell.WeightSum]);

    /// <summary>The log of the mean weight, or NaN for a sampler that has none.</summary>
    public (double Value, double Error) LogEvidence()
    {
        if (!(total[Cell.WeightSum] > 0))
            return (double.NaN, double.NaN);
        var mean = total[Cell.WeightSum] / Candidates;
        var residuals = new double[count];
        for (var b = 0; b < count; b++)
            residuals[b] = units[b] * batches[b * width + Cell.WeightSum] - mean * batches[b * width + Cell.Candidates];
        return (total[Cell.LogUnit] + Math.Log(mean), ErrorOfSum(residuals) / total[Cell.WeightSum]);
    }

    [MethodImpl(AggressiveOptimization)]
    public (double Mean, double Sd, double Error) Of(int quantity)
    {
        var mass = total[Cell.Mass];
        var mean = total[Cell.Moments + quantity] / mass;
        var variance = total[Cell.Moments + shift.Length + quantity] / mass - mean * mean;

        // The estimate is a ratio of two sums; to first order its error is the sum of these residuals over the mass.
        var residuals = new double[count];
        for (var b = 0; b < count; b++)
        {
            var first = batches[b * width + Cell.Moments + quantity];
            residuals[b] = UnitOfMoments(b) * (first - mean * batches[b * width + Cell.Mass]);
        }
        return (shift[quantity] + mean, Math.Sqrt(Math.Max(0, variance)), ErrorOfSum(residuals) / mass);
    }

    /// <summary>The standard error of a quantity's standard deviation, as a share of it.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double RelativeErrorOfSd(int quantity)
    {
        var mass = total[Cell.Mass];
        var mean = total[Cell.Moments + quantity] / mass;
        var square = total[Cell.Moments + shift.Length + quantity] / mass;
        var residuals = new double[count];
        for (int b = 0, at = 0; b < count; b++, at += width)
        {
            var first = batches[at + Cell.Moments + quantity];
            var second = batches[at + Cell.Moments + shift.Length + quantity];
            var residual = second - 2 * mean * first - (square - 2 * mean * mean) * batches[at + Cell.Mass];
            residuals[b] = UnitOfMoments(b) * residual;
        }
        return ErrorOfSum(residuals) / mass / (2 * (square - mean * mean));
    }

    /// <summary>The standard error of the sum of a stationary series, never below what independent terms would give.</summary>
    public static double ErrorOfSum(double[] series)
    {
        if (series.Length < MinTermsForError)
            return double.NaN;
        var chains = new ChainSet(series, 1);
        var (time, lags) = chains.Within > 0 ? chains.CorrelationTime() : (1, 0);

        // A short series flatters itself. Each autocorrelation is low by 1/n from its definition, and by time/n from being
        // taken about the series' own mean; and the error is itself uncertain, as in Student's t on the effective terms.
        var length = (double)series.Length;
        time = Math.Max(1, (time + 2 * lags / length) * (1 + 2 * lags / length));
        return Math.Sqrt(length * chains.Within * time) * (1 + StudentCorrection * time / length);
    }

    [MethodImpl(AggressiveInlining)]
    double UnitOfMoments(int batch) => importance ? units[batch] : 1;
}
