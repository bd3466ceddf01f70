namespace ActorMcmc.SamplingCore;

/// <summary>
/// The map from one coordinate of a position to one real number: a log frees it of one bound, and a logit of two.
/// </summary>
/// <param name="Lower">The lower bound that shapes the scale, or -infinity.</param>
/// <param name="Upper">The upper bound that shapes the scale, or infinity.</param>
sealed record Axis(double Lower, double Upper)
{
    const double FarBothWays = 1e9, FarOneWay = 1e20;

    public static Axis Identity { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>0 for the identity, 1 for a log and 2 for a logit.</summary>
    internal int BoundCount => (double.IsFinite(Lower) ? 1 : 0) + (double.IsFinite(Upper) ? 1 : 0);

    /// <summary>
    /// The axis of a plan that stores none. People write huge bounds to mean none, and those are left to reject points: measured
    /// from them, a value near 0 would lose its digits, and a search would start where no model can be evaluated.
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
        if (BoundCount == 2)
            FromLogit(coordinates, values, logJacobian);
        else if (BoundCount == 1)
            FromLog(coordinates, values, logJacobian);
        else
            coordinates.CopyTo(values);
    }

    public double ToCoordinate(double value) => (double.IsFinite(Lower), double.IsFinite(Upper)) switch
    {
        (true, true) => Scalar.Log((value - Lower) / (Upper - value)),
        (true, false) => Scalar.Log(value - Lower),
        (false, true) => Scalar.Log(Upper - value),
        _ => value,
    };

    /// <summary>
    /// The chain rule: the log density's derivative by the coordinate, Jacobian included, from that by the value.
    /// </summary>
    public Real DerivativeByCoordinate(Real value, Real derivative)
    {
        if (BoundCount == 2)
            return (derivative * (value - Lower) * (Upper - value) + (Upper - value) - (value - Lower)) / (Upper - Lower);
        return BoundCount == 1 ? derivative * (value - (double.IsFinite(Lower) ? Lower : Upper)) + 1 : derivative;
    }

    [MethodImpl(AggressiveOptimization)]
    void FromLog(ReadOnlySpan<Real> u, Span<Real> x, Span<Real> logJacobian)
    {
        var (bound, sign) = double.IsFinite(Lower) ? (Lower, 1.0) : (Upper, -1.0);
        for (var v = 0; v < u.Length; v++)
        {
            x[v] = bound + sign * Real.Exp(u[v]);
            logJacobian[v] += u[v];
        }
    }

    // Measured from the nearer bound, so that both ends keep their precision.
    [MethodImpl(AggressiveOptimization)]
    void FromLogit(ReadOnlySpan<Real> u, Span<Real> x, Span<Real> logJacobian)
    {
        var (lower, upper) = (Lower, Upper);
        var logWidth = Scalar.Log(upper - lower);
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
