namespace ActorMcmc;

/// <summary>
/// What a run says of one parameter, derived or generated quantity, or hidden state.
/// A figure that cannot be computed is NaN.
/// A periodic parameter's figures are circular, so its <see cref="Q05"/> may lie above its <see cref="Q95"/>.
/// </summary>
public sealed class Estimate
{
    readonly QuantityEstimate of;

    internal Estimate(QuantityEstimate of) => this.of = of;

    /// <summary>The name that the model gave it.</summary>
    public string Name => of.Name;

    /// <summary>The posterior mean, by the sampler's best estimator over every iteration.</summary>
    public double Mean => of.Mean;

    /// <summary>The posterior standard deviation, by the same estimator.</summary>
    public double Sd => of.Sd;

    /// <summary>The 5% quantile.</summary>
    public double Q05 => of.Quantiles[0];

    /// <summary>The median.</summary>
    public double Q50 => of.Quantiles[1];

    /// <summary>The 95% quantile.</summary>
    public double Q95 => of.Quantiles[2];

    /// <summary>The standard error of <see cref="Mean"/>, allowing for dependence within and between chains.</summary>
    public double McseMean => of.Mcse;

    /// <summary>The standard error of <see cref="Sd"/>.</summary>
    public double McseSd => of.SdError;

    /// <summary>The standard error of <see cref="Q05"/>.</summary>
    public double McseQ05 => of.QuantileErrors[0];

    /// <summary>The standard error of <see cref="Q50"/>.</summary>
    public double McseQ50 => of.QuantileErrors[1];

    /// <summary>The standard error of <see cref="Q95"/>.</summary>
    public double McseQ95 => of.QuantileErrors[2];

    /// <summary>
    /// The effective sample size of the mean: (<see cref="Sd"/> / <see cref="McseMean"/>) squared. Where rare far draws decide
    /// both, that ratio means nothing, and this is at most <see cref="EssBulk"/>.
    /// </summary>
    public double Ess => of.ReportedEss;

    /// <summary>The bulk effective sample size of the bounded set of draws behind the quantiles.</summary>
    public double EssBulk => of.BulkEss;

    /// <summary>The tail effective sample size of those draws.</summary>
    public double EssTail => of.TailEss;

    /// <summary>Rank-normalised split R-hat, which should be under 1.01.</summary>
    public double Rhat => of.Rhat;

    /// <summary>The probability of each value of an integer parameter, if it drew at most 1,000. Otherwise empty.</summary>
    public IReadOnlyDictionary<double, double> Probabilities =>
        field ??= new SortedList<double, double>(of.Probabilities.ToDictionary(each => each.Value, each => each.Probability));

    internal ValueProbability[] ProbabilitiesWithErrors => of.Probabilities;

    /// <summary>The name, with the mean and its standard error.</summary>
    public override string ToString() => $"{Name} = {Reporting.Figures.WithError(Mean, McseMean)}";
}
