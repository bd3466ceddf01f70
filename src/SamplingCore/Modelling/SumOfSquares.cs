namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// The log density of a model that gives residuals: its extra term, less half their sum of squares. A point that the extra term
/// rejects needs no residuals, so whatever they hold is ignored.
/// </summary>
static class SumOfSquares
{
    public static double LogDensity(double extra, ReadOnlySpan<double> residuals)
    {
        var squares = 0.0;
        foreach (var residual in residuals)
            squares += residual * residual;
        return double.IsNegativeInfinity(extra) ? extra : extra - 0.5 * squares;
    }

    public static Real LogDensity(Real extra, ReadOnlySpan<Real> residuals)
    {
        Real squares = 0;
        foreach (var residual in residuals)
            squares += residual * residual;
        return Real.Select(extra <= double.NegativeInfinity, extra, extra - 0.5 * squares);
    }
}
