using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>Means, standard deviations and the evidence, with standard errors, from a run's batches.</summary>
sealed class Averages
{
    // Fewer terms than this say nothing of their own autocorrelation.
    const int MinTermsForError = 8;

    readonly Plan plan;
    readonly double[] batches, units, shift, total;
    readonly int width, count;
    readonly bool importance, areIndependent;

    public Averages(Plan plan, double[] batches, double[]? head)
    {
        this.plan = plan;
        this.batches = head is null ? batches : [.. head, .. batches];
        shift = plan.Shift!;
        importance = plan.IsImportanceWeighted;
        areIndependent = importance && (plan.Surrogate is not null || plan.Sets is not null);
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

    public double LogWeightSum => total[Cell.LogUnit] + Scalar.Log(total[Cell.WeightSum]);

    /// <summary>The log of the mean weight, or NaN for a sampler that has none.</summary>
    public (double Value, double Error) LogEvidence()
    {
        if (!(total[Cell.WeightSum] > 0))
            return (double.NaN, double.NaN);
        var mean = total[Cell.WeightSum] / Candidates;
        var residuals = new double[count];
        for (var b = 0; b < count; b++)
            residuals[b] = units[b] * batches[b * width + Cell.WeightSum] - mean * batches[b * width + Cell.Candidates];
        return (total[Cell.LogUnit] + Math.Log(mean), ErrorOfResiduals(residuals) / total[Cell.WeightSum]);
    }

    /// <summary>A quantity's mean, its standard deviation and the mean's error. A periodic quantity's are circular.</summary>
    public (double Mean, double Sd, double Error) Of(int quantity)
    {
        if (plan.CircleOf(quantity) is not { } circle)
            return OnLine(quantity);
        var moments = CircularMomentsOf(quantity);
        var perRadian = circle.Period / Math.Tau;
        var error = ErrorOfMoments(quantity, moments.Cosine, moments.Sine) / moments.SquaredLength;

        // A direction that could be any is off by no more than a uniform one.
        var maxError = circle.Period / Math.Sqrt(12);
        var mean = circle.Wrap(shift[quantity] + perRadian * moments.Mean);
        return (mean, perRadian * moments.Sd, Math.Min(perRadian * error, maxError));
    }

    /// <summary>
    /// The figures that a run is judged by. For a periodic quantity they are those of its unit vector, which settle even where
    /// it has no mean direction.
    /// </summary>
    public (double Mean, double Sd, double Error) ForChecks(int quantity)
    {
        if (plan.CircleOf(quantity) is null)
            return OnLine(quantity);
        var moments = CircularMomentsOf(quantity);
        var (ofSine, ofVersine) = (ErrorOfMoments(quantity, 1, 0), ErrorOfMoments(quantity, 0, 1));
        var error = Math.Sqrt(ofSine * ofSine + ofVersine * ofVersine);
        return (Math.Sqrt(moments.SquaredLength), Math.Sqrt(moments.Variance), error);
    }

    /// <summary>The standard error of the standard deviation that <see cref="Of"/> gives.</summary>
    public double ErrorOfSd(int quantity)
    {
        if (plan.CircleOf(quantity) is not { } circle)
            return OnLine(quantity).Sd * RelativeErrorOnLine(quantity, 0);
        var moments = CircularMomentsOf(quantity);
        return circle.Period / Math.Tau * ErrorOfCircularVariance(quantity) / (2 * moments.Sd * moments.SquaredLength);
    }

    /// <summary>
    /// For the checks: the standard error of a standard deviation, as a share of it. An integer's is that of the real number
    /// behind it, since a rare value leaves its own uncertain for a very long time.
    /// </summary>
    public double RelativeErrorOfSd(int quantity) => plan.KindOf(quantity) switch
    {
        ParameterKind.Periodic => ErrorOfCircularVariance(quantity) / (2 * CircularMomentsOf(quantity).Variance),
        ParameterKind.Integer => RelativeErrorOnLine(quantity, IntegerDraws.RoundingVariance),
        _ => RelativeErrorOnLine(quantity, 0),
    };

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
        return Math.Sqrt(length * chains.Within * time) * (1 + Strands.StudentCorrection * time / length);
    }

    [MethodImpl(AggressiveOptimization)]
    (double Mean, double Sd, double Error) OnLine(int quantity)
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
        return (shift[quantity] + mean, Math.Sqrt(Math.Max(0, variance)), ErrorOfResiduals(residuals) / mass);
    }

    [MethodImpl(AggressiveOptimization)]
    double RelativeErrorOnLine(int quantity, double addedVariance)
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
        return ErrorOfResiduals(residuals) / mass / (2 * (square - mean * mean + addedVariance));
    }

    CircularMoments CircularMomentsOf(int quantity) => new(
        total[Cell.Moments + quantity] / total[Cell.Mass], total[Cell.Moments + shift.Length + quantity] / total[Cell.Mass]);

    double ErrorOfCircularVariance(int quantity)
    {
        var moments = CircularMomentsOf(quantity);
        return ErrorOfMoments(quantity, -2 * moments.Sine, 2 * moments.Cosine);
    }

    // The standard error of a function of a quantity's two moments, given its derivatives by them.
    double ErrorOfMoments(int quantity, double byFirst, double bySecond)
    {
        double Sum(double[] cells, int at) =>
            byFirst * cells[at + Cell.Moments + quantity] + bySecond * cells[at + Cell.Moments + shift.Length + quantity];
        var mean = Sum(total, 0) / total[Cell.Mass];
        var residuals = new double[count];
        for (var b = 0; b < count; b++)
            residuals[b] = UnitOfMoments(b) * (Sum(batches, b * width) - mean * batches[b * width + Cell.Mass]);
        return ErrorOfResiduals(residuals) / total[Cell.Mass];
    }

    [MethodImpl(AggressiveInlining)]
    double UnitOfMoments(int batch) => importance ? units[batch] : 1;

    double ErrorOfResiduals(double[] residuals)
    {
        if (residuals.Length < MinTermsForError)
            return double.NaN;
        if (Strands.AreKept(plan))
            return Strands.ErrorOfSum(residuals, Strands.Count(plan), shift.Length);

        // Batches of importance weights are independent. Looking for a correlation among them only adds noise to the error, for
        // which a costly run would pay in evaluations.
        return areIndependent
            ? Math.Sqrt(residuals.Length * new ChainSet(residuals, 1).Within) * (1 + Strands.StudentCorrection / residuals.Length)
            : ErrorOfSum(residuals);
    }
}
