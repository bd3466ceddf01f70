namespace ActorMcmc;

/// <summary>
/// An <see cref="IModel"/> that gives standardised residuals in place of a log density. A costly run learns far more from them.
/// </summary>
public interface IResidualModel : IModel
{
    /// <summary>How many residuals there are.</summary>
    int ResidualCount { get; }

    /// <summary>Writes each residual, divided by its standard deviation.</summary>
    /// <returns>
    /// The rest of the log density, which is this less half the residuals' sum of squares. It is 0 if the noise is known and the
    /// priors are declared, and has -n log(sigma) for a noise scale that is a parameter. -infinity rejects the point.
    /// </returns>
    Real Residuals(ReadOnlySpan<Real> p, Span<Real> residuals);

    Real IModel.LogDensity(ReadOnlySpan<Real> p)
    {
        var residuals = new Real[ResidualCount];
        return SamplingCore.Modelling.SumOfSquares.LogDensity(Residuals(p, residuals), residuals);
    }
}

/// <summary>An <see cref="IScalarModel"/> that gives standardised residuals in place of a log density.</summary>
public interface IScalarResidualModel : IScalarModel
{
    /// <inheritdoc cref="IResidualModel.ResidualCount"/>
    int ResidualCount { get; }

    /// <inheritdoc cref="IResidualModel.Residuals"/>
    double Residuals(ReadOnlySpan<double> p, Span<double> residuals);

    double IScalarModel.LogDensity(ReadOnlySpan<double> p)
    {
        var residuals = new double[ResidualCount];
        return SamplingCore.Modelling.SumOfSquares.LogDensity(Residuals(p, residuals), residuals);
    }
}
