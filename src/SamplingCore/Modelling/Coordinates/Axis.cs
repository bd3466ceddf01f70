using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// The map from one coordinate of a position to one real number. Centre + Scale * coordinate is the number itself, or the log
/// that frees it of one bound, or the logit that frees it of two.
/// </summary>
/// <param name="Lower">The lower bound that shapes the scale, or -infinity.</param>
/// <param name="Upper">The upper bound that shapes the scale, or infinity.</param>
/// <param name="Centre">The number, log or logit at the coordinate 0.</param>
/// <param name="Scale">How far that moves for a unit of the coordinate; positive.</param>
sealed record Axis(double Lower, double Upper, double Centre = 0, double Scale = 1)
{
    const double FarBothWays = 1e9, FarOneWay = 1e20;

    public static Axis Identity { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>For an integer's axis: the value that the warm-up found to be nearly certain, if any.</summary>
    public IntegerPeak? Peak { get; init; }

    /// <summary>For an angle in radians: the coordinate in the middle of the one turn that has any density.</summary>
    public double? Turn { get; init; }

    /// <summary>That turn.</summary>
    internal Circle? Opened => Turn is { } middle ? new(middle - Math.PI, middle + Math.PI) : null;

    /// <summary>0 for the identity, 1 for a log and 2 for a logit.</summary>
    internal int BoundCount => (double.IsFinite(Lower) ? 1 : 0) + (double.IsFinite(Upper) ? 1 : 0);

    /// <summary>
    /// The axis of a plan that stores none, and the first guess of the search for units. People write huge bounds to
    /// mean none, so a search that began between them would start where no model can be evaluated.
    /// </summary>
    public static Axis FromBounds(Parameter parameter)
    {
        var (lower, upper) = (parameter.Lower, parameter.Upper);
        var bothAreFar = lower <= -FarBothWays && upper >= FarBothWays;
        var lowerIsFar = bothAreFar || lower <= -FarOneWay * Math.Max(1, -upper);
        var upperIsFar = bothAreFar || upper >= FarOneWay * Math.Max(1, lower);
        return new(lowerIsFar ? double.NegativeInfinity : lower, upperIsFar ? double.PositiveInfinity : upper);
    }

    /// <summary>Writes the values for a row of coordinates, and adds the log Jacobian to another row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToValues(ReadOnlySpan<Real> coordinates, Span<Real> values, Span<Real> logJacobian)
    {
        if (Centre != 0 || Scale != 1)
        {
            Rescale(coordinates, values, logJacobian);
            coordinates = values;
        }
        if (BoundCount == 2)
            FromLogit(coordinates, values, logJacobian);
        else if (BoundCount == 1)
            FromLog(coordinates, values, logJacobian);
        else
            coordinates.CopyTo(values);
    }

    public double ToValue(double coordinate)
    {
        Span<Real> value = [0], logJacobian = [0];
        ToValues([coordinate], value, logJacobian);
        return value[0][0];
    }

    public double ToCoordinate(double value) => (Unbounded(value) - Centre) / Scale;

    /// <summary>How far the value moves there for a unit of the coordinate.</summary>
    public double UnitAt(double value) => BoundCount == 0 ? Scale : Scale / (1 / (value - Lower) + 1 / (Upper - value));

    /// <summary>
    /// The chain rule: the log density's derivative by the coordinate, Jacobian included, from that by the value.
    /// </summary>
    public Real DerivativeByCoordinate(Real value, Real derivative) => Scale * DerivativeByUnbounded(value, derivative);

    double Unbounded(double value) => (double.IsFinite(Lower), double.IsFinite(Upper)) switch
    {
        (true, true) => Scalar.Log((value - Lower) / (Upper - value)),
        (true, false) => Scalar.Log(value - Lower),
        (false, true) => Scalar.Log(Upper - value),
        _ => value,
    };

    Real DerivativeByUnbounded(Real value, Real derivative)
    {
        if (BoundCount == 2)
            return (derivative * (value - Lower) * (Upper - value) + (Upper - value) - (value - Lower)) / (Upper - Lower);
        return BoundCount == 1 ? derivative * (value - (double.IsFinite(Lower) ? Lower : Upper)) + 1 : derivative;
    }

    [MethodImpl(AggressiveOptimization)]
    void Rescale(ReadOnlySpan<Real> u, Span<Real> x, Span<Real> logJacobian)
    {
        var logScale = Scalar.Log(Scale);
        for (var v = 0; v < u.Length; v++)
        {
            x[v] = Centre + Scale * u[v];
            logJacobian[v] += logScale;
        }
    }

    // Here and for the logit, u and x may be the same row.
    [MethodImpl(AggressiveOptimization)]
    void FromLog(ReadOnlySpan<Real> u, Span<Real> x, Span<Real> logJacobian)
    {
        var (bound, sign) = double.IsFinite(Lower) ? (Lower, 1.0) : (Upper, -1.0);
        for (var v = 0; v < u.Length; v++)
        {
            logJacobian[v] += u[v];
            x[v] = bound + sign * Real.Exp(u[v]);
        }
    }

    // Measured from the nearer bound, so that both ends keep their precision.
    [MethodImpl(AggressiveOptimization)]
    void FromLogit(ReadOnlySpan<Real> u, Span<Real> x, Span<Real> logJacobian)
    {
        var (lower, upper) = (Lower, Upper);
        var logWidth = Scalar.Log(upper - lower);
        if (u.Overlaps(x))
            u = u.ToArray();
        for (var v = 0; v < u.Length; v++)
            x[v] = Real.ExpOrZero(-Real.Abs(u[v]));
        for (var v = 0; v < u.Length; v++)
        {
            var gap = (upper - lower) * x[v] / (1 + x[v]);
            logJacobian[v] += logWidth - Real.Abs(u[v]) - 2 * Real.LogOfPositive(1 + x[v]);
            x[v] = Real.Select(u[v] < 0, lower + gap, upper - gap);
        }
    }
}
