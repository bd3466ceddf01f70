namespace ActorMcmc.SamplingCore;

/// <summary>The map from the scale that kernels move on to the parameters' own.</summary>
/// <param name="parameters">Those that are sampled.</param>
/// <param name="unconstrained">Whether to free them of their bounds. Otherwise the map is the identity.</param>
/// <param name="axes">One for each coordinate, as the warm-up chose them; by default they follow from the bounds.</param>
sealed class Transform(Parameter[] parameters, bool unconstrained, Axis[]? axes = null)
{
    public Parameter[] Parameters => parameters;

    /// <summary>The numbers that the model is given.</summary>
    public int ValueCount => parameters.Length;

    /// <summary>The coordinates of a position.</summary>
    public int Dimension { get; } = DimensionOf(parameters);

    /// <summary>One for each coordinate.</summary>
    public Axis[] Axes { get; } =
        axes ?? Array.ConvertAll(parameters, each => unconstrained ? Axis.FromBounds(each) : Axis.Identity);

    /// <summary>The coordinates that stand for these parameters' values.</summary>
    public static int DimensionOf(Parameter[] parameters) => parameters.Length;

    /// <summary>The parameter that a coordinate stands for alone, as a plain real number; null if there is none.</summary>
    public Parameter? RealParameterOf(int coordinate) => parameters[coordinate];

    /// <summary>The axis of a parameter's own coordinate; the identity if it has none.</summary>
    public Axis AxisOfValue(int value) => Axes[value];

    /// <summary>Writes the parameters of each point from its position, and the log Jacobian into a row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToParameters(Rows points, int positionRow, Span<Real> logJacobian)
    {
        logJacobian.Clear();
        for (var d = 0; d < Axes.Length; d++)
            Axes[d].ToValues(points.Lanes(positionRow + d), points.Lanes(d), logJacobian);
    }

    /// <summary>The position of a point, whose first numbers are the parameters' values.</summary>
    public double[] ToPosition(double[] values) => [.. Axes.Select((axis, d) => axis.ToCoordinate(values[d]))];

    /// <inheritdoc cref="Axis.DerivativeByCoordinate"/>
    public Real DerivativeByCoordinate(int coordinate, Real value, Real derivative) =>
        Axes[coordinate].DerivativeByCoordinate(value, derivative);
}
