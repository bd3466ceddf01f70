using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The map from the scale that kernels move on to the parameters' own.</summary>
sealed class Transform
{
    readonly Part[] parts;

    // Most parameters of a large model are their own coordinates, and runs of those are copied whole.
    readonly List<(int FirstValue, int FirstCoordinate, int Count)> copied = [];
    readonly List<Part> mapped = [];
    readonly Centring? centring;
    Real[] scratch = [];

    /// <param name="parameters">Those that are sampled.</param>
    /// <param name="unconstrained">Whether to free them of their constraints. Otherwise they keep their own scale.</param>
    /// <param name="axes">One for each coordinate, as the warm-up chose them; by default, the maps' own.</param>
    /// <param name="wraps">On their own scale: whether a step past a periodic bound comes back in at the other.</param>
    /// <param name="centred">Terms whose effects have a <see cref="Centring"/> in place of their axes.</param>
    public Transform(
        Parameter[] parameters, bool unconstrained, Axis[]? axes = null, bool wraps = false, NormalTerm[]? centred = null)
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
        centring = centred is null ? null : new(centred, CoordinateOf);
        var isCentred = new bool[ValueCount];
        Array.ForEach(centred ?? [], term => isCentred[term.Value] = true);
        foreach (var part in Array.FindAll(parts, part => !isCentred[part.Declared.First]))
            Classify(part);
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
        var part = LastPartFrom(coordinate, each => each.FirstCoordinate);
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
        foreach (var (value, coordinate, count) in copied)
            points.Block(positionRow + coordinate, count).CopyTo(points.Block(value, count));
        foreach (var part in mapped)
            part.Map.ToValues(AxesOf(part), points, positionRow + part.FirstCoordinate, part.Declared.First, logJacobian);
        centring?.ToValues(points, positionRow, logJacobian);
    }

    /// <summary>Writes the coordinates of some terms' effects from their values, whether they are centred or not.</summary>
    public void PlaceEffects(Rows points, int positionRow, NormalTerm[] terms)
    {
        foreach (var term in terms)
        {
            var part = PartOfValue(term.Value);
            var coordinates = points[positionRow + part.FirstCoordinate];
            for (var i = 0; i < points.Count; i++)
                part.Map.ToCoordinates(AxesOf(part), points[term.Value].Slice(i, 1), coordinates.Slice(i, 1));
        }
        centring?.ToCoordinates(points, positionRow);
    }

    /// <summary>Brings the angles among some positions into their turns. That changes no parameter.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Wrap(Rows points, int positionRow)
    {
        for (var d = 0; d < Axes.Length; d++)
            if (Axes[d].Opened is { } turn)
                foreach (ref var angle in points.Lanes(positionRow + d))
                    angle = turn.Wrap(angle);
    }

    /// <inheritdoc cref="Wrap(Rows, int)"/>
    public void Wrap(double[] position)
    {
        for (var d = 0; d < Axes.Length; d++)
            position[d] = Axes[d].Opened?.Wrap(position[d]) ?? position[d];
    }

    /// <summary>The position of a point, whose first numbers are the parameters' values.</summary>
    public double[] ToPosition(double[] values)
    {
        var position = new double[Dimension];
        foreach (var part in parts)
            part.Map.ToCoordinates(AxesOf(part), values.AsSpan(part.Declared.Values), position.AsSpan(part.Coordinates));
        if (centring is null)
            return position;

        var point = new Rows(ValueCount + Dimension, 1);
        point.SetColumn(0, [.. values[..ValueCount], .. position]);
        centring.ToCoordinates(point, positionRow: ValueCount);
        return point.Column(0)[ValueCount..];
    }

    /// <summary>
    /// Writes the log density's derivatives by the coordinates, Jacobian included, from those by the values. The three tables
    /// have the same number of points, which are the last that <see cref="ToParameters"/> was given. It may change the
    /// derivatives by the values, and serves one thread at a time.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void ChainRule(Rows points, Rows byValue, int firstByValue, Rows byCoordinate, int firstByCoordinate)
    {
        centring?.ChainRule(points, byValue, firstByValue, byCoordinate, firstByCoordinate);
        foreach (var (value, coordinate, count) in copied)
            byValue.Block(firstByValue + value, count).CopyTo(byCoordinate.Block(firstByCoordinate + coordinate, count));
        foreach (var part in mapped)
        {
            var (first, count) = (part.Declared.First, part.Declared.Count);
            if (scratch.Length < 3 * count)
                scratch = new Real[3 * count];
            var values = scratch.AsSpan(0, count);
            var given = scratch.AsSpan(count, count);
            var found = scratch.AsSpan(2 * count, part.Dimension);
            for (var v = 0; v < points.Vectors; v++)
            {
                for (var k = 0; k < count; k++)
                {
                    values[k] = points.At(first + k, v);
                    given[k] = byValue.At(firstByValue + first + k, v);
                }
                part.Map.ChainRule(AxesOf(part), values, given, found);
                for (var d = 0; d < found.Length; d++)
                    byCoordinate.At(firstByCoordinate + part.FirstCoordinate + d, v) = found[d];
            }
        }
    }

    void Classify(Part part)
    {
        if (!part.IsPlainReal || Axes[part.FirstCoordinate] != Axis.Identity)
            mapped.Add(part);
        else if (copied is [.., var last] && last.FirstValue + last.Count == part.Declared.First)
            copied[^1] = last with { Count = last.Count + 1 };
        else
            copied.Add((part.Declared.First, part.FirstCoordinate, 1));
    }

    Part PartOfValue(int value) => LastPartFrom(value, part => part.Declared.First);

    // The last part that starts at or before a place, by bisection.
    Part LastPartFrom(int place, Func<Part, int> startOf)
    {
        var (low, high) = (0, parts.Length - 1);
        while (low < high)
        {
            var middle = (low + high + 1) / 2;
            (low, high) = startOf(parts[middle]) <= place ? (middle, high) : (low, middle - 1);
        }
        return parts[low];
    }

    [MethodImpl(AggressiveInlining)]
    ReadOnlySpan<Axis> AxesOf(Part part) => Axes.AsSpan(part.FirstCoordinate, part.Dimension);

    sealed record Part(Declaration Declared, int FirstCoordinate, ValueMap Map)
    {
        public int Dimension { get; } = Declared.Dimension;

        public Range Coordinates => FirstCoordinate..(FirstCoordinate + Dimension);

        public bool IsPlainReal => Declared.Kind == ParameterKind.Real && Map is RealMap;
    }
}
