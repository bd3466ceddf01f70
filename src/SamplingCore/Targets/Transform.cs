namespace ActorMcmc.SamplingCore;

/// <summary>
/// The map from the scale that kernels move on to the parameters' own. It is the identity, or it frees each parameter of
/// its bounds: a log for one bound and a logit for two.
/// </summary>
sealed class Transform(Parameter[] parameters, bool unconstrained)
{
    const double FarBothWays = 1e9, FarOneWay = 1e20;

    static readonly (double, double) NoBounds = (double.NegativeInfinity, double.PositiveInfinity);

    readonly (double Lower, double Upper)[] bounds =
        Array.ConvertAll(parameters, each => unconstrained ? BoundsOf(each) : NoBounds);

    public Parameter[] Parameters => parameters;

    /// <summary>The numbers that the model is given.</summary>
    public int ValueCount => parameters.Length;

    /// <summary>The coordinates of a position.</summary>
    public int Dimension { get; } = DimensionOf(parameters);

    /// <summary>
    /// The bounds that shape a parameter's scale. People write huge ones to mean none, and those are left to reject points:
    /// measured from them, a value near 0 would lose its digits, and a search would start where no model can be evaluated.
    /// </summary>
    public static (double Lower, double Upper) BoundsOf(Parameter parameter)
    {
        var (lower, upper) = (parameter.Lower, parameter.Upper);
        var bothFar = lower <= -FarBothWays && upper >= FarBothWays;
        return (bothFar || lower <= -FarOneWay * Math.Max(1, -upper) ? double.NegativeInfinity : lower,
            bothFar || upper >= FarOneWay * Math.Max(1, lower) ? double.PositiveInfinity : upper);
    }

    /// <summary>The coordinates that stand for these parameters' values.</summary>
    public static int DimensionOf(Parameter[] parameters) => parameters.Length;

    /// <summary>How many of them are finite: 0 for the identity, 1 for a log and 2 for a logit.</summary>
    public static int BoundCount(Parameter parameter)
    {
        var (lower, upper) = BoundsOf(parameter);
        return (double.IsFinite(lower) ? 1 : 0) + (double.IsFinite(upper) ? 1 : 0);
    }

    /// <summary>Writes the parameters of each point from its position, and the log Jacobian into a row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToParameters(Rows points, int positionRow, Span<Real> logJacobian)
    {
        logJacobian.Clear();
        for (var d = 0; d < bounds.Length; d++)
        {
            Span<Real> u = points.Lanes(positionRow + d), x = points.Lanes(d);
            var (lower, upper) = bounds[d];
            if (double.IsFinite(lower) && double.IsFinite(upper))
                FromLogit(u, lower, upper, x, logJacobian);
            else if (double.IsFinite(lower) || double.IsFinite(upper))
                FromLog(u, double.IsFinite(lower) ? lower : upper, double.IsFinite(lower) ? 1 : -1, x, logJacobian);
            else
                u.CopyTo(x);
        }
    }

    /// <summary>The position of a point, whose first numbers are the parameters' values.</summary>
    public double[] ToPosition(double[] values) => [.. Enumerable.Range(0, Dimension).Select(d => ToPosition(d, values[d]))];

    double ToPosition(int d, double x)
    {
        var (lower, upper) = bounds[d];
        return (double.IsFinite(lower), double.IsFinite(upper)) switch
        {
            (true, true) => Scalar.Log((x - lower) / (upper - x)),
            (true, false) => Scalar.Log(x - lower),
            (false, true) => Scalar.Log(upper - x),
            _ => x,
        };
    }

    /// <summary>
    /// The chain rule: the slope of the log density in the position, Jacobian included, from its slope in the parameter.
    /// </summary>
    public Real Slope(int d, Real x, Real slope)
    {
        var (lower, upper) = bounds[d];
        if (double.IsFinite(lower) && double.IsFinite(upper))
            return (slope * (x - lower) * (upper - x) + (upper - x) - (x - lower)) / (upper - lower);
        return double.IsFinite(lower) ? slope * (x - lower) + 1 : double.IsFinite(upper) ? slope * (x - upper) + 1 : slope;
    }

    [MethodImpl(AggressiveOptimization)]
    static void FromLog(ReadOnlySpan<Real> u, double bound, double sign, Span<Real> x, Span<Real> logJacobian)
    {
        for (var v = 0; v < u.Length; v++)
        {
            x[v] = bound + sign * Real.Exp(u[v]);
            logJacobian[v] += u[v];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    static void FromLogit(ReadOnlySpan<Real> u, double lower, double upper, Span<Real> x, Span<Real> logJacobian)
    {
        // Measured from the nearer bound, so that both ends keep their precision.
        var logWidth = Scalar.Log(upper - lower);
        for (var v = 0; v < u.Length; v++)
            x[v] = Real.ExpOrZero(-Real.Abs(u[v]));
        for (var v = 0; v < u.Length; v++)
        {
            var gap = (upper - lower) * x[v] / (1 + x[v]);
            logJacobian[v] += logWidth - Real.Abs(u[v]) - 2 * Real.LogOfNormal(1 + x[v]);
            x[v] = Real.Select(u[v] < 0, lower + gap, upper - gap);
        }
    }
}
