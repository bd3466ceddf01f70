namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// A term of a hierarchical model: an effect is normal, with a mean and a standard deviation that other parameters give.
/// </summary>
/// <param name="Value">The place of the parameter that is the effect.</param>
/// <param name="IsLog">Whether the effect is the parameter's log.</param>
/// <param name="Mean">It does not depend on the effect.</param>
/// <param name="LogSd">Nor does this.</param>
sealed record NormalTerm(int Value, bool IsLog, LinearForm Mean, LinearForm LogSd)
{
    /// <summary>If the law is Student's, and normal only near its mean: its degrees of freedom plus 1.</summary>
    public double? TailPower { get; init; }

    /// <summary>All else that the model says of the effect is taken as one observation of it, with this precision.</summary>
    public double Precision { get; init; }

    /// <summary>The value of that observation.</summary>
    public double Observed { get; init; }

    /// <summary>The places of the parameters in its mean and its standard deviation.</summary>
    public IEnumerable<int> Parents() => Mean.Summands.Concat(LogSd.Summands).SelectMany(summand => summand.Places());
}
