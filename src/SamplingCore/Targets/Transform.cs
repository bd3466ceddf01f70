namespace ActorMcmc.SamplingCore;

/// <summary>The map from the scale that kernels move on to the parameters' own.</summary>
sealed class Transform
{
    readonly Part[] parts;

    /// <param name="parameters">Those that are sampled.</param>
    /// <param name="unconstrained">Whether to free them of their constraints. Otherwise they keep their own scale.</param>
    /// <param name="axes">One for each coordinate, as the warm-up chose them; by default, the maps' own.</param>
    /// <param name="wraps">On their own scale: whether a step past a periodic bound comes back in at the other.</param>
    public Transform(Parameter[] parameters, bool unconstrained, Axis[]? axes = null, bool wraps = false)
    {
        Parameters = parameters;
        var found = new List<Part>();
        foreach (var declared in Declaration.Of(parameters))
        {
            var map = unconstrained ? ValueMap.Unconstrained(declared) : ValueMap.OnOwnScale(declared, wraps);
            found.Add(new(declared, Dimension, map));
            Dimension += declared.Dimension;
        }
        parts = [.. found];
        Axes = axes ?? [.. parts.SelectMany(part => part.Map.DefaultAxes)];
    }

    public Parameter[] Parameters { get; }

    /// <summary>The numbers that the model is given.</summary>
    public int ValueCount => Parameters.Length;

    /// <summary>The coordinates of a position.</summary>
    public int Dimension { get; }

    /// <summary>One for each coordinate.</summary>
    public Axis[] Axes { get; }

    /// <summary>The coordinates that stand for these parameters' values.</summary>
    public static int DimensionOf(Parameter[] parameters) =>
        Array.Exists(parameters, parameter => parameter is { Kind: ParameterKind.Simplex })
            ? Declaration.Of(parameters).Sum(declared => declared.Dimension)
            : parameters.Length;

    /// <summary>
    /// The bounds of the real number that a coordinate's axis gives: a parameter, an integer before it is rounded, or a gap in
    /// an ordered vector. Any axis within them may replace that one. Null where the axis must stay.
    /// </summary>
    public Parameter? RealParameterOf(int coordinate)
    {
        var part = Array.FindLast(parts, each => each.FirstCoordinate <= coordinate)!;
        return part.Map.RealParameterOf(coordinate - part.FirstCoordinate);
    }

    /// <summary>The coordinate of a parameter that is no element of an ordered vector or a simplex.</summary>
    public int CoordinateOf(int value) => PartOfValue(value).FirstCoordinate;

    /// <summary>The axis that gives a plain real parameter; the identity for any other.</summary>
    public Axis AxisOfValue(int value) => PartOfValue(value).IsPlainReal ? Axes[CoordinateOf(value)] : Axis.Identity;

    /// <summary>Writes the parameters of each point from its position, and the log Jacobian into a row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToParameters(Rows points, int positionRow, Span<Real> logJacobian)
    {
        logJacobian.Clear();
        foreach (var part in parts)
            part.Map.ToValues(AxesOf(part), points, positionRow + part.FirstCoordinate, part.Declared.First, logJacobian);
    }

    /// <summary>The position of a point, whose first numbers are the parameters' values.</summary>
    public double[] ToPosition(double[] values)
    {
        var position = new double[Dimension];
        foreach (var part in parts)
            part.Map.ToCoordinates(AxesOf(part), values.AsSpan(part.Declared.Values), position.AsSpan(part.Coordinates));
        return position;
    }

    /// <inheritdoc cref="ValueMap.ChainRule"/>
    public void ChainRule(Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate)
    {
        foreach (var part in parts)
        {
            var own = part.Declared.Values;
            part.Map.ChainRule(AxesOf(part), values[own], byValue[own], byCoordinate[part.Coordinates]);
        }
    }

    Part PartOfValue(int value) => Array.FindLast(parts, part => part.Declared.First <= value)!;

    [MethodImpl(AggressiveInlining)]
    ReadOnlySpan<Axis> AxesOf(Part part) => Axes.AsSpan(part.FirstCoordinate, part.Dimension);

    sealed record Part(Declaration Declared, int FirstCoordinate, ValueMap Map)
    {
        public int Dimension { get; } = Declared.Dimension;

        public Range Coordinates => FirstCoordinate..(FirstCoordinate + Dimension);

        public bool IsPlainReal => Declared.Kind == ParameterKind.Real && Map is RealMap;
    }
}
